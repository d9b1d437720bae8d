//! One test's patterns: checking each run, and what the runs have shown so far.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use pattrack_core::message::Declaration;
use pattrack_core::monitor::{self, Algorithm, Occurred};
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{Trace, TraceError};
use pattrack_hooks::protocol::Function;
use pattrack_search::{Recording, Symptom};
use tempfile::TempPath;

use super::given::{Given, PatternError};
use super::panics::Stacks;
use super::rules::Rules;
use crate::program::{AllEdges, Ending, Op, Run};

#[derive(Default)]
pub(crate) struct TestPatterns {
    given: Vec<Arc<Given>>,
    /// The file that lists the functions which those name.
    functions: Option<Arc<TempPath>>,
    /// Known once the test has been run, since only then can it declare itself.
    rules: OnceLock<Rules>,
    seen: Mutex<Seen>,
}

#[derive(Default)]
struct Seen {
    /// The steps of each pattern.
    occurred: Vec<Occurred>,
    /// Whether a run has had a second thread, a mark or a wrapper's operation.
    has_events: bool,
    /// The patterns that have had a prediction which did not come true.
    unreproduced: BTreeSet<usize>,
    stacks: Stacks,
}

impl TestPatterns {
    pub(crate) fn new(given: Vec<Arc<Given>>, functions: Option<Arc<TempPath>>) -> Self {
        Self {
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

    /// `None` until a run has been [checked](Self::check).
    pub(crate) fn rules(&self) -> Option<&Rules> {
        self.rules.get()
    }

    /// What its `#[pattern_test]` says, as far as that is known.
    pub(crate) fn declaration(&self) -> Option<&Declaration> {
        self.rules()?.declaration.as_ref()
    }

    /// The patterns that are known so far.
    pub(crate) fn known(&self) -> Vec<Pattern> {
        match self.rules() {
            Some(rules) => rules.patterns.clone(),
            None => self.given.iter().map(|it| it.pattern.clone()).collect(),
        }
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
        let rules =
            (self.rules).get_or_init(|| Rules::new(run.declaration().cloned(), &self.given));
        let seen = &mut *self.seen();
        if let Some(declaration) = &rules.declaration {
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

        seen.occurred
            .resize(rules.patterns.len(), Occurred::default());
        if rules.patterns.is_empty() {
            return Ok(());
        }
        run.name_sites_for(&rules.patterns);
        run.name_threads_for(&rules.patterns);
        let mut patterns = rules.patterns.iter().zip(&seen.occurred);
        if !patterns.any(|(pattern, steps)| steps.is_worth_checking(pattern, run.catalog())) {
            return Ok(());
        }
        let verdict = monitor::check(
            &mut AllEdges::new(run),
            &rules.patterns,
            Algorithm::PatternTrack,
        );
        let verdict = verdict.map_err(TraceError::new)?;
        for (index, steps) in seen.occurred.iter_mut().enumerate() {
            steps.add(Occurred::of(&verdict, index));
        }
        for (given, &steps) in self.given.iter().zip(&seen.occurred[rules.declared..]) {
            given.note(steps);
        }
        if let Some(violation) = verdict.violations.iter().find(|it| it.observed) {
            summary.symptom = Some(Symptom::Violation {
                pattern: violation.pattern,
                is_observed: true,
            });
        }
        run.violations = verdict.violations;
        Ok(())
    }

    /// Notes that a steered run has not shown a prediction of the pattern with this index.
    pub(crate) fn note_unreproduced(&self, pattern: usize) {
        self.seen().unreproduced.insert(pattern);
    }

    /// Whether the runs have been checked for something that they might have had.
    pub(crate) fn has_checked(&self) -> bool {
        let (seen, patterns) = (self.seen(), self.known());
        let mut patterns = patterns.iter().zip(&seen.occurred);
        seen.has_events || patterns.any(|(pattern, steps)| steps.has_whole_alternative(pattern))
    }

    /// Vets runs that have all passed. Gives the warnings, or says why they are no pass.
    pub(crate) fn vet_pass(&self) -> Result<Vec<String>, PatternError> {
        let (Some(rules), seen) = (self.rules(), self.seen()) else {
            return Ok(Vec::new());
        };
        if rules.own() > 0 && !seen.has_events {
            return Err(PatternError::NoEvents);
        }
        let mut warnings = Vec::new();
        for (index, (pattern, source)) in rules.patterns.iter().zip(&rules.sources).enumerate() {
            let name = source.describe();
            if index < rules.own() {
                warnings.extend(
                    pattern
                        .warnings()
                        .iter()
                        .map(|it| format!("in {name}: {it}")),
                );
                let steps = seen.occurred[index].shortfall(pattern, source.name.is_some());
                warnings.extend(steps.map(|steps| format!("{steps} of {name} never occurred.")));
            }
            if seen.unreproduced.contains(&index) {
                warnings.push(format!(
                    "a violation of {name} was predicted, but a steered run did not show it."
                ));
            }
        }
        Ok(warnings)
    }
}
