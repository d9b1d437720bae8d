//! One test's patterns: checking each run, and what the runs have shown so far.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use pattrack_core::message::Declaration;
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::TraceError;
use pattrack_formats::NamedPattern;
use pattrack_hooks::protocol::Function;
use pattrack_judge::{Coverage, Doubt, Rules};
use pattrack_search::{Recording, Symptom};
use tempfile::TempPath;

use super::given::{Given, PatternError};
use super::panics::Stacks;
use crate::program::{AllEdges, Ending, Op, Run};

#[derive(Default)]
pub(crate) struct TestPatterns {
    given: Vec<Arc<Given>>,
    /// The file that lists the functions which those name.
    functions: Option<Arc<TempPath>>,
    /// The given patterns alone.
    given_rules: Rules,
    /// What a pattern test says of itself, which only a run shows. With it come its own patterns, then
    /// the linked protocols, and then the given patterns.
    declared: OnceLock<(Declaration, Rules)>,
    seen: Mutex<Seen>,
}

#[derive(Default)]
struct Seen {
    coverage: Coverage,
    /// Whether a run has had a second thread, a mark or a wrapper's operation.
    has_events: bool,
    /// The patterns that have had a prediction which did not come true.
    unreproduced: BTreeSet<usize>,
    stacks: Stacks,
}

impl TestPatterns {
    pub(crate) fn new(given: Vec<Arc<Given>>, functions: Option<Arc<TempPath>>) -> Self {
        Self {
            given_rules: with_given(Rules::default(), &given),
            given,
            functions,
            ..Self::default()
        }
    }

    /// What the hooks need in the test's environment.
    pub(crate) fn variable(&self) -> Option<(OsString, OsString)> {
        Some((
            Function::VARIABLE.into(),
            self.functions.as_ref()?.as_os_str().into(),
        ))
    }

    pub(crate) fn has_given(&self) -> bool {
        !self.given.is_empty()
    }

    /// Its patterns, as far as they are known.
    pub(crate) fn rules(&self) -> &Rules {
        self.declared.get().map_or(&self.given_rules, |it| &it.1)
    }

    /// What its `#[pattern_test]` says, as far as that is known.
    pub(crate) fn declaration(&self) -> Option<&Declaration> {
        Some(&self.declared.get()?.0)
    }

    /// If a pattern of `declaration` does not parse, that becomes its error.
    fn declare(&self, mut declaration: Declaration) -> (Declaration, Rules) {
        let mut rules = Rules::default();
        for (text, name, doc) in declaration.patterns.clone() {
            match Pattern::parse(&text) {
                Ok(pattern) => rules.add(NamedPattern { text, name, doc }, pattern),
                Err(error) => declaration.error = Some(error.to_string()),
            }
        }
        rules.own = declaration.own.min(rules.patterns.len());
        (declaration, with_given(rules, &self.given))
    }

    /// Makes sure that nothing is wrong with what the test has declared.
    pub(crate) fn vet_declaration(&self) -> Result<(), PatternError> {
        let error = self.declaration().and_then(|it| it.error.clone());
        error.map_or(Ok(()), |error| Err(PatternError::Declared(error)))
    }

    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives a run of `binary` its violations. Only one that the run itself has is a symptom.
    pub(crate) fn check(
        &self,
        recording: &mut Recording<Run>,
        binary: &Path,
    ) -> Result<(), TraceError> {
        let Recording {
            trace: run,
            summary,
        } = recording;
        if let Some(declaration) = run.declaration() {
            (self.declared).get_or_init(|| self.declare(declaration.clone()));
        }
        let (rules, seen) = (self.rules(), &mut *self.seen());
        if let Some(declaration) = self.declaration() {
            seen.has_events |= summary.threads.len() > 1
                || run
                    .details()
                    .any(|it| matches!(it.op, Op::Mark | Op::Wrapper));
            if !declaration.allows_panics && *run.ending() == Ending::Passed {
                if let Some(panic) = seen.stacks.unjoined_panic(run, binary) {
                    summary.symptom = Some(run.fail_by(panic));
                }
            }
        }

        if rules.patterns.is_empty() {
            return Ok(());
        }
        run.name_sites_for(&rules.patterns);
        run.name_threads_for(&rules.patterns);
        let violations = seen.coverage.check(rules, &mut AllEdges::new(run));
        run.violations = violations.map_err(TraceError::new)?;
        for (given, index) in self.given.iter().rev().zip((0..rules.patterns.len()).rev()) {
            given.note(seen.coverage.steps(index));
        }
        if let Some(violation) = run.violations.iter().find(|it| it.observed) {
            summary.symptom = Some(Symptom::Violation {
                pattern: violation.pattern,
                is_observed: true,
            });
        }
        Ok(())
    }

    /// Notes that a steered run has not shown a prediction of the pattern with this index.
    pub(crate) fn note_unreproduced(&self, pattern: usize) {
        self.seen().unreproduced.insert(pattern);
    }

    /// Whether the runs have been checked for something that they might have had.
    pub(crate) fn has_checked(&self) -> bool {
        let seen = self.seen();
        seen.has_events || seen.coverage.could_have_failed(self.rules())
    }

    /// Vets runs that have all passed. Gives the doubts, or says why they are no pass.
    pub(crate) fn vet_pass(&self) -> Result<Vec<Doubt>, PatternError> {
        let (rules, seen) = (self.rules(), self.seen());
        if rules.own > 0 && !seen.has_events {
            return Err(PatternError::NoEvents);
        }
        let shortfalls = (0..rules.own).filter_map(|index| seen.coverage.shortfall(rules, index));
        let unreproduced = seen.unreproduced.iter();
        let unreproduced = unreproduced.map(|&index| Doubt::Unreproduced(rules.describe(index)));
        Ok(rules
            .doubts()
            .chain(shortfalls)
            .chain(unreproduced)
            .collect())
    }
}

fn with_given(mut rules: Rules, given: &[Arc<Given>]) -> Rules {
    (given.iter()).for_each(|it| rules.add(it.source.clone(), it.pattern.clone()));
    rules
}
