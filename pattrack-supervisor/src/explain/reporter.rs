//! Making the finding of a failed run, and saving its files.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::PathBuf;

use pattrack_core::monitor::Violation;
use pattrack_core::trace::{Catalog, Sink, ThreadId, Trace, TraceError};
use pattrack_formats::native::Header;
use pattrack_formats::save::{self, Destination};
use pattrack_formats::{self as formats, Finding, Interleaving, shell_word};
use pattrack_scheduler::Plan;
use pattrack_search::{Contents, Failure, Recording, Symptom, Token};

use super::locks::Locks;
use super::symbols::{Folders, Symbols};
use super::trace::Symbolized;
use super::{ending, output, violation};
use crate::cargo::Workspace;
use crate::error::Error;
use crate::program::Run;
use crate::suite::{Suite, Test};
use crate::verdict::TestResult;

/// What is known of a failure besides its run.
#[derive(Default)]
pub(crate) struct Circumstances {
    /// Whether the test has passed under another schedule.
    pub(crate) has_passed: bool,
    /// Whether its schedule has been run again, and did not fail.
    pub(crate) is_unrepeatable: bool,
    /// Whether the user has asked for this very run.
    pub(crate) is_replay: bool,
    /// The run that predicted its violation, which the report is then about.
    pub(crate) prediction: Option<Run>,
    pub(crate) notes: Vec<String>,
}

/// What all reports have in common.
pub(crate) struct Reporter {
    folders: Folders,
    /// Where files are saved.
    folder: PathBuf,
    /// The options that a replay needs.
    words: Vec<OsString>,
    /// The hashes that a token could mean more than one test by.
    shared_hashes: HashSet<u16>,
}

impl Reporter {
    pub(crate) fn new(
        workspace: &Workspace,
        folder: PathBuf,
        words: Vec<OsString>,
        suite: &Suite,
    ) -> Self {
        let mut seen = HashSet::new();
        let hashes = suite
            .tests
            .iter()
            .chain(&suite.filtered_out)
            .map(Test::short_hash);
        let here = std::env::current_dir().unwrap_or_default();
        Self {
            folders: Folders::of(workspace),
            folder: folder.strip_prefix(here).unwrap_or(&folder).to_owned(),
            words,
            shared_hashes: hashes.filter(|&hash| !seen.insert(hash)).collect(),
        }
    }

    pub(crate) fn report(
        &self,
        test: &Test,
        Failure { plan, recording }: Failure<Run>,
        circumstances: Circumstances,
    ) -> Result<TestResult, Error> {
        let Recording { trace, summary } = recording;
        let is_predicted = circumstances.prediction.is_some();
        let mut run = circumstances.prediction.unwrap_or(trace);
        let mut context = ending::stacks(&run, &mut Symbols::new(&test.binary.path, &self.folders));
        let threads: Vec<_> = summary.threads.iter().map(|it| it.path.clone()).collect();
        let sites: Vec<_> = summary.sites.iter().map(|it| it.key).collect();
        let interleaving = Interleaving::new(
            &summary.schedule,
            &threads,
            &sites,
            circumstances.has_passed,
        );
        // One run cannot show that the test fails in any order.
        let is_telling = !circumstances.is_replay || !interleaving.switches.is_empty();
        context.interleaving =
            (is_telling && !circumstances.is_unrepeatable && !is_predicted).then_some(interleaving);
        let locks = Locks::find(&run, &context);
        let (rules, violations) = (test.patterns.rules(), run.violations.clone());
        let (mut findings, failure) = match (&summary.symptom, rules) {
            (Some(Symptom::Violation { pattern, .. }), Some(rules)) => {
                let mut context = context.clone();
                let mut trace = Symbolized::new(&mut run, &locks, &mut context);
                let is_shown = |it: &Violation| it.observed || it.pattern == *pattern;
                (
                    violation::findings(&mut trace, &context, rules, &violations, is_shown)?,
                    None,
                )
            }
            _ => {
                let failure = ending::failure(&run, &context, &locks, &self.folders);
                let mut context = context.clone();
                let mut trace = Symbolized::new(&mut run, &locks, &mut context);
                (
                    vec![Finding::failure_in(&mut trace, &failure, &context)?],
                    Some(failure),
                )
            }
        };
        let mut notes = match &failure {
            Some(formats::Failure::Hang(spinning)) => {
                ending::waits_in_a_hang(&run, &context, &locks, spinning)
            }
            _ => Vec::new(),
        };
        notes.extend(circumstances.notes);
        for finding in &mut findings {
            self.note_panics(finding, &run);
            notes.iter().for_each(|note| finding.add_note(note));
            finding.warn_of_timing(&summary.schedule);
            self.add_replay(finding, test, plan.clone());
        }

        let output = match circumstances.is_replay {
            true => run.output().to_owned(),
            false => output::without_panics(run.output(), run.panics()),
        };
        let events = run.len() as u64;
        let mut trace = Symbolized::new(&mut run, &locks, &mut context).with_all_edges();
        let header = Header {
            patterns: rules.map(|it| it.sources.clone()).unwrap_or_default(),
            failure,
            context: Some(context),
        };
        let destination = Destination {
            folder: &self.folder,
            title: &test.name,
            hash: test.hash(),
        };
        destination.save((&mut trace, events), &header, &mut findings);
        Ok(TestResult::failed(findings, output))
    }

    fn note_panics(&self, finding: &mut Finding, run: &Run) {
        let located = run
            .panics()
            .iter()
            .filter(|it| !ending::is_echo(it))
            .filter_map(|panic| Some((panic, self.folders.location(panic.location.as_deref()?))));
        let located: Vec<_> = located.collect();
        finding.note_panics(located.iter().map(|(panic, location)| {
            (
                run.catalog().thread(panic.thread),
                location.as_str(),
                panic.message.as_str(),
            )
        }));
    }

    fn add_replay(&self, finding: &mut Finding, test: &Test, plan: Plan) {
        let token = Token {
            test: test.short_hash(),
            contents: Contents::Plan(plan),
        };
        let mut text = token.encode();
        if text.len() > Token::SHORT {
            let (short, name) = token.in_file();
            match save::write(self.folder.join(name), |file| {
                file.write_all(text.as_bytes())
            }) {
                Ok(_) => text = short.encode(),
                Err(error) => finding.add_note(&error.to_string()),
            }
        }
        let mut words: Vec<String> = self
            .words
            .iter()
            .map(|it| it.to_string_lossy().into())
            .collect();
        words.extend(test.binary.selector());
        words.extend(["--replay".to_owned(), text.clone()]);
        if self.shared_hashes.contains(&token.test) {
            words.extend(["--".to_owned(), "--exact".to_owned(), test.name.clone()]);
        }
        let words: Vec<String> = words.iter().map(|word| shell_word(word)).collect();
        finding.set_replay(&text, &format!("cargo pattrack test {}", words.join(" ")));
        finding.set_debugger("Put --debugger after the token to run it in rust-gdb.");
    }
}

/// The verdict on a test that is past this `limit`, and fails without pattrack with this `output`.
pub(crate) fn failure_without_pattrack(limit: &str, output: String) -> Result<TestResult, Error> {
    let note = format!("It fails without pattrack. It could not be searched: {limit}.");
    failure_in_output(output, &note)
}

/// The verdict on a test of which only this `output` is known.
pub(crate) fn failure_in_output(output: String, note: &str) -> Result<TestResult, Error> {
    let (location, message) =
        output::last_panic(&output).unwrap_or(("", "the test failed, as its output shows"));
    let mut finding = failure_with_message(location, message)?;
    finding.add_note(note);
    Ok(TestResult::failed(vec![finding], output))
}

/// A finding that has no run to show.
pub(crate) fn failure_with_message(location: &str, message: &str) -> Result<Finding, TraceError> {
    let failure = formats::Failure::Panic {
        thread: ThreadId(0),
        message: message.to_owned(),
        location: location.to_owned(),
        after: None,
    };
    let catalog = Catalog {
        threads: vec!["the test".to_owned()],
        sites: Vec::new(),
    };
    Finding::failure(&mut Unrecorded(catalog), &failure)
}

/// A run of which no event is known.
struct Unrecorded(Catalog);

impl Trace for Unrecorded {
    fn play(&mut self, _: &mut dyn Sink) -> Result<(), TraceError> {
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        &self.0
    }
}
