//! Whether two runs show the same bug, and shrinking that keeps to one bug.

use std::collections::BTreeSet;

use pattrack_core::monitor::Violation;
use pattrack_scheduler::Plan;
use pattrack_search::{Executor, Failure, Mode, Recording, Shrunk, shrink};

/// What tells a failure from others with the same [`Symptom`](pattrack_search::Symptom).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Signature {
    /// The patterns whose order the run itself had.
    pub patterns: Vec<usize>,
    /// The place of its [root panic](crate::root_panic), if it has one.
    pub panic: Option<String>,
    /// Where its threads are stuck, or one has crashed.
    pub places: Places,
}

/// Places in the user's code. A front end numbers them as it likes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Places {
    /// The run got to its end.
    #[default]
    None,
    /// No thread can get past these. Other threads may pile up behind those that are at fault, so a
    /// run with more such places or fewer shows the same bug.
    Proven(BTreeSet<u64>),
    /// Threads have waited at these for some time, in ascending order. A run that is given less time
    /// proves as much only if its threads wait at the very same.
    Presumed(Vec<u64>),
}

impl Signature {
    /// That of a run with these `violations` and nothing else wrong.
    pub fn of(violations: &[Violation]) -> Self {
        let observed = violations.iter().filter(|it| it.observed);
        Self {
            patterns: observed.map(|it| it.pattern).collect(),
            ..Self::default()
        }
    }

    /// Whether `other` is of the same bug.
    pub fn matches(&self, other: &Self) -> bool {
        let are_places_alike = match (&self.places, &other.places) {
            (Places::Proven(ours), Places::Proven(theirs)) => {
                ours.is_empty() == theirs.is_empty()
                    && (ours.is_subset(theirs) || theirs.is_subset(ours))
            }
            (ours, theirs) => ours == theirs,
        };
        are_places_alike && self.patterns == other.patterns && self.panic == other.panic
    }
}

/// [`shrink`], for which a run fails only if `sign` finds the bug of `failure` in it.
///
/// # Errors
///
/// If the executor has one.
pub fn simplify<E: Executor>(
    executor: &mut E,
    failure: Failure<E::Trace>,
    mode: Mode,
    sign: &dyn Fn(&E::Trace) -> Signature,
) -> Result<Shrunk<E::Trace>, E::Error> {
    let bug = sign(&failure.recording.trace);
    let executor = &mut OneBug {
        executor,
        sign,
        bug,
    };
    shrink(executor, failure, mode)
}

struct OneBug<'a, E: Executor> {
    executor: &'a mut E,
    sign: &'a dyn Fn(&E::Trace) -> Signature,
    bug: Signature,
}

impl<E: Executor> Executor for OneBug<'_, E> {
    type Trace = E::Trace;
    type Error = E::Error;

    fn execute(&mut self, plan: &Plan) -> Result<Recording<E::Trace>, E::Error> {
        let Recording { trace, mut summary } = self.executor.execute(plan)?;
        (summary.symptom).take_if(|_| !self.bug.matches(&(self.sign)(&trace)));
        Ok(Recording { trace, summary })
    }
}
