//! Making the finding of a failed run, and saving its files.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::PathBuf;

use pattrack_core::trace::Trace;
use pattrack_formats::native::Header;
use pattrack_formats::save::Destination;
use pattrack_formats::{self as formats, Finding, shell_word};
use pattrack_judge::findings;
use pattrack_scheduler::Plan;
use pattrack_search::{Contents, Failure, Recording, Symptom, Token};

use super::locks::Locks;
use super::symbols::{Folders, Symbols};
use super::trace::Symbolized;
use super::{ending, memory, output, tasks, test_lines};
use crate::cargo::Workspace;
use crate::error::Error;
use crate::program::{Run, last_panic};
use crate::suite::{Suite, Test};
use crate::verdict::{Case, Judgement, Note, Outcome, TestResult, Verdict};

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

    pub(crate) fn report(&self, test: &Test, judgement: Judgement) -> Result<TestResult, Error> {
        let (is_replay, mut panic_messages) = (judgement.is_replay, Vec::new());
        let (verdict, output) = match judgement.outcome {
            Outcome::Passed => (Verdict::Passed, String::new()),
            Outcome::PassedReplay(output) => (Verdict::Passed, output),
            Outcome::Unchecked(why) => (Verdict::Unchecked(why), String::new()),
            Outcome::FailedPlainly(output, note) => {
                let panic = last_panic(&output).map(|it| (it.0, it.1.lines().next().unwrap_or("")));
                let (location, message) =
                    panic.unwrap_or(("", "the test failed, as its output shows"));
                let mut finding = findings::without_run(location, message);
                finding.add_note(&note.to_string());
                panic_messages.push(message.to_owned());
                (Verdict::Failed(vec![finding]), output)
            }
            Outcome::Failed(case) => {
                let run = case.prediction.as_ref().unwrap_or(case.run());
                let panics = run.root_panic().into_iter().chain(run.failing_panic());
                panic_messages.extend(panics.map(|it| it.message.clone()));
                let output = match is_replay {
                    true => run.output().to_owned(),
                    false => output::without_panics(run.output(), run.panics()),
                };
                (
                    Verdict::Failed(self.findings(test, *case, is_replay)?),
                    output,
                )
            }
        };
        Ok(TestResult {
            runs: judgement.runs,
            warnings: judgement.warnings,
            output,
            panic_messages,
            is_replay,
            ..TestResult::new(verdict)
        })
    }

    fn findings(&self, test: &Test, case: Case, is_replay: bool) -> Result<Vec<Finding>, Error> {
        let Failure { plan, recording } = case.failure;
        let (Recording { trace, summary }, is_predicted) = (recording, case.prediction.is_some());
        let mut run = case.prediction.unwrap_or(trace);
        let symbols = &mut Symbols::new(&test.binary.path, &self.folders);
        let mut context = ending::stacks(&run, symbols);
        tasks::tell_apart(&mut run, &mut context);
        let (hazard, note) =
            memory::explain(test, (&run, &summary.schedule), symbols, &mut context);
        // One run cannot show that the test fails in any order.
        context.interleaving = Some(findings::interleaving(&summary, case.has_passed))
            .filter(|it| case.repeats && !is_predicted && !(is_replay && it.switches.is_empty()));
        let (locks, rules) = (Locks::find(&run, &context), test.patterns.rules());

        let (mut violations, mut notes) = (run.violations.clone(), Vec::new());
        let failure = match summary.symptom {
            Some(Symptom::Violation { .. }) => {
                violations.retain(|it| it.observed || is_predicted);
                None
            }
            _ => Some(match hazard {
                Some(hazard) => formats::Failure::Hazard(hazard.into()),
                None => ending::failure(&run, &context, &locks, &self.folders),
            }),
        };
        if let Some(formats::Failure::Hang(spinning)) = &failure {
            notes = ending::waits_in_a_hang(&run, &context, &locks, spinning);
        }
        if let Some(formats::Failure::Hang(_) | formats::Failure::Deadlock(_)) = failure {
            notes.extend(test_lines::sentences(test, run.catalog(), &context));
        }
        let mut frames = context.sites.iter().flat_map(|stack| stack.0.iter());
        if frames.all(|it| it.location.is_empty()) && run.stacks().any(|it| !it.is_empty()) {
            notes.push(Note::NoDebugInfo.to_string());
        }
        notes.extend(note.iter().chain(&case.notes).map(Note::to_string));

        notes.extend(tasks::notes(&plan, &summary.schedule).map(|note| note.to_string()));
        let (mut findings, with_locks) = (Vec::new(), &mut context.clone());
        let trace = &mut Symbolized::new(&mut run, &locks, with_locks);
        if let Some(failure) = &failure {
            findings.push(Finding::failure_in(trace, failure, with_locks)?);
        }
        for violation in violations.iter().filter(|_| failure.is_none()) {
            let mut finding = findings::violation(trace, rules, violation, Some(with_locks))?;
            if !violation.observed {
                finding.add_note(&Note::Reproduced.to_string());
            }
            findings.push(finding);
        }
        for finding in &mut findings {
            self.note_panics(finding, &run);
            notes.iter().for_each(|note| finding.add_note(note));
            finding.warn_of_timing(&summary.schedule);
            self.add_replay(finding, test, plan.clone());
        }

        let events = run.len() as u64;
        let mut trace = Symbolized::new(&mut run, &locks, &mut context).with_all_edges();
        let header = Header {
            patterns: rules.sources.clone(),
            failure,
            context: Some(context),
        };
        let destination = Destination {
            folder: &self.folder,
            title: &test.name,
            hash: test.hash(),
        };
        destination.save((&mut trace, events), &header, &mut findings);
        Ok(findings)
    }

    fn note_panics(&self, finding: &mut Finding, run: &Run) {
        let located = run
            .panics()
            .iter()
            .filter(|it| !it.view().is_echo())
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
        let text = findings::token_text(&token, &self.folder, finding);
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
