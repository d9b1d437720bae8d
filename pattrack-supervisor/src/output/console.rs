//! The text that looks like `cargo test`'s: a line for each test, the failures and a summary.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressStyle};
use pattrack_formats::printable;
use pattrack_formats::report::{self, Color};

use super::stream::{count, printable_lines, without_colors, written};
use super::summary;
use crate::error::Error;
use crate::options::{Format, LibtestOptions, Options};
use crate::suite::{Suite, Test};
use crate::verdict::{TestResult, Verdict};

/// A longer output is cut down to its end, unless the run is a replay. The report then still fits
/// two screens.
const OUTPUT_LINES: usize = 40;

const GREEN: u8 = 32;
const RED: u8 = 31;
const YELLOW: u8 = 33;

pub(crate) struct Console<'a> {
    suite: &'a Suite,
    /// The workspace's folder.
    root: &'a Path,
    out: Box<dyn Write>,
    status: io::Result<()>,
    color: Color,
    is_quiet: bool,
    /// It draws nothing unless standard error is a terminal.
    bar: ProgressBar,
    running: Vec<usize>,
    /// The lines come in the suite's order, and this many tests have had theirs.
    printed: usize,
}

impl<'a> Console<'a> {
    pub(crate) fn start(
        options: &Options,
        libtest: &LibtestOptions,
        suite: &'a Suite,
        root: &'a Path,
    ) -> Self {
        let (out, color): (Box<dyn Write>, _) = match options.format {
            Format::Text => (Box::new(io::stdout()), Color::for_stream(&io::stdout())),
            Format::Json => (Box::new(io::stderr()), Color::for_stream(&io::stderr())),
        };
        let is_quiet = options.cargo.quiet || libtest.is_quiet();
        let style = ProgressStyle::with_template("{elapsed:>4} [{bar:25}] {pos}/{len}: {wide_msg}");
        let style = style.expect("the template is valid").progress_chars("=> ");
        let mut console = Self {
            suite,
            root,
            out,
            status: Ok(()),
            color: match libtest.color.or(options.cargo.color) {
                Some(ColorChoice::Always) => Color::On,
                Some(ColorChoice::Never) => Color::Off,
                _ => color,
            },
            is_quiet,
            bar: match is_quiet {
                true => ProgressBar::hidden(),
                false => ProgressBar::new(suite.tests.len() as u64).with_style(style),
            },
            running: Vec::new(),
            printed: 0,
        };
        console.line(&format!("\nrunning {}", count(suite.tests.len(), "test")));
        console
    }

    pub(crate) fn started(&mut self, index: usize) {
        self.running.push(index);
        self.tick();
    }

    pub(crate) fn tick(&self) {
        let names = self
            .running
            .iter()
            .map(|&it| printable(&self.suite.tests[it].name));
        self.bar.set_message(names.collect::<Vec<_>>().join(", "));
    }

    /// Learns that the test with this `index` has its result.
    pub(crate) fn done(&mut self, index: usize, results: &[Option<TestResult>]) {
        self.running.retain(|&other| other != index);
        self.bar.inc(1);
        while let Some(Some(result)) = results.get(self.printed) {
            self.test_line(self.printed, result);
            self.printed += 1;
        }
    }

    /// Prints the failures and the summary. A test with no result was interrupted.
    pub(crate) fn finish(
        &mut self,
        results: &[Option<TestResult>],
        time: Duration,
    ) -> Result<(), Error> {
        self.bar.finish_and_clear();
        let done = (0..)
            .zip(results)
            .filter_map(|(index, result)| Some((index, result.as_ref()?)));
        let done: Vec<(usize, &TestResult)> = done.collect();
        for &(index, result) in &done {
            if index >= self.printed {
                self.test_line(index, result);
            }
        }
        let tests = &self.suite.tests;
        for &(index, result) in &done {
            self.details(&tests[index], result);
        }
        let is_bad = |it: &&(usize, &TestResult)| {
            matches!(it.1.verdict, Verdict::Failed(_) | Verdict::Error(_))
        };
        let failures: Vec<_> = done.iter().filter(is_bad).map(|it| &tests[it.0]).collect();
        if !failures.is_empty() {
            self.line("\nfailures:");
        }
        for test in &failures {
            self.line(&format!("    {}", printable(&test.name)));
        }

        self.line("");
        for &(index, result) in &done {
            for warning in &result.warnings {
                let (word, name) = (self.paint(YELLOW, "warning"), &tests[index].name);
                self.line(&format!(
                    "{word}: {}",
                    printable(&format!("{name}: {warning}"))
                ));
            }
        }
        let done: Vec<&TestResult> = done.iter().map(|it| it.1).collect();
        let word = match (done.len() < results.len(), failures.is_empty()) {
            (true, _) => self.paint(RED, "INTERRUPTED"),
            (false, true) => self.paint(GREEN, "ok"),
            (false, false) => self.paint(RED, "FAILED"),
        };
        for line in summary::lines(self.suite, &done, &word, time) {
            self.line(&line);
        }
        written(std::mem::replace(&mut self.status, Ok(())))
    }

    fn test_line(&mut self, index: usize, result: &TestResult) {
        let (tests, runs) = (&self.suite.tests, count(result.runs, "run"));
        let test = &tests[index];
        if !self.is_quiet && tests[..index].last().is_none_or(|it| !it.is_beside(test)) {
            let source = test
                .binary
                .source
                .strip_prefix(self.root)
                .unwrap_or(&test.binary.source);
            let running = self.paint(GREEN, "Running");
            self.line(&format!(
                "     {running} {}",
                printable(&source.to_string_lossy())
            ));
        }
        let reason = result
            .reason()
            .map(|it| format!(", {it}"))
            .unwrap_or_default();
        let outcome = match result.verdict {
            Verdict::Failed(_) => format!("{} ({runs})", self.paint(RED, "FAILED")),
            Verdict::Error(_) => self.paint(RED, "ERROR"),
            _ if self.is_quiet => return,
            Verdict::Passed => format!("{} ({runs})", self.paint(GREEN, "ok")),
            Verdict::Ignored(_) => self.paint(YELLOW, "ignored") + &reason,
            Verdict::Unchecked(_) => self.paint(YELLOW, "unchecked") + &reason,
        };
        self.line(&format!("test {} ... {outcome}", printable(&test.name)));
    }

    /// The test's output, and its report or error.
    fn details(&mut self, test: &Test, result: &TestResult) {
        let name = printable(&test.name);
        if !result.output.trim().is_empty() {
            self.line(&format!("\n---- {name} output ----"));
            let output = printable_lines(&without_colors(result.output.trim_matches('\n')));
            let lines: Vec<&str> = output.lines().collect();
            let cut = lines.len().saturating_sub(OUTPUT_LINES);
            let cut = if result.is_replay { 0 } else { cut };
            if cut > 0 {
                self.line(&format!(
                    "… {}, which a replay shows",
                    count(cut, "earlier line")
                ));
            }
            self.line(&lines[cut..].join("\n"));
        }
        match &result.verdict {
            Verdict::Failed(findings) => {
                for finding in findings {
                    self.line(&format!(
                        "\n---- {name} ----\n{}",
                        report::text(finding, self.color)
                    ));
                    if let Some(line) = report::annotation(finding, &test.name, Some(self.root)) {
                        self.raw_line(&line);
                    }
                }
            }
            Verdict::Error(error) => {
                let error = printable_lines(&error.to_string());
                self.line(&format!(
                    "\n---- {name} ----\n{}: {error}",
                    self.paint(RED, "error")
                ));
            }
            _ => {}
        }
    }

    fn paint(&self, code: u8, text: &str) -> String {
        match self.color {
            Color::On => format!("\x1b[{code}m{text}\x1b[0m"),
            Color::Off => text.to_owned(),
        }
    }

    fn line(&mut self, text: &str) {
        self.raw_line(&report::inert(text));
    }

    fn raw_line(&mut self, text: &str) {
        if self.status.is_ok() {
            self.status = self.bar.suspend(|| writeln!(self.out, "{text}"));
        }
    }
}

/// Prints the names of the selected tests, as libtest does.
pub(crate) fn list(suite: &Suite) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    written(
        (suite.tests.iter()).try_for_each(|test| writeln!(out, "{}: test", printable(&test.name))),
    )
}
