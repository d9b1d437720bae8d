//! From a trace to a finding.

use pattrack_core::monitor::Violation;
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{Trace, TraceError};

use super::contents::{Finding, FindingKind};
use super::step::Step;
use super::{cause, deadlock, hang, hazard, history, panic, tasks, violation};

use crate::source::Project;
use crate::{Context, Failure};

/// Construction, for the test runner and the command line. Each constructor plays the trace at most
/// three times. The one for a violation keeps a bounded number of its events.
#[doc(hidden)]
impl Finding {
    /// Explains a `violation` of `pattern` that a monitor found in `trace`.
    pub fn violation(
        trace: &mut dyn Trace,
        pattern: &Pattern,
        violation: &Violation,
    ) -> Result<Self, TraceError> {
        violation::explain(trace, pattern, violation)
    }

    /// Explains a deadlock, a hang, a panic or a crash from the run's events alone.
    pub fn failure(trace: &mut dyn Trace, failure: &Failure) -> Result<Self, TraceError> {
        Self::failure_in(trace, failure, &Context::default())
    }

    /// Explains it with the switches and the stacks that `context` has.
    pub fn failure_in(
        trace: &mut dyn Trace,
        failure: &Failure,
        context: &Context,
    ) -> Result<Self, TraceError> {
        match failure {
            Failure::Deadlock(blocked) if blocked.is_empty() => {
                hang::explain(trace, context, (FindingKind::Deadlock, &[]))
            }
            Failure::Deadlock(blocked) => deadlock::explain(trace, context, blocked),
            Failure::Hang(spinning) => hang::explain(trace, context, (FindingKind::Hang, spinning)),
            Failure::Panic {
                thread,
                message,
                location,
                after,
            } => panic::explain_panic(trace, context, *thread, (message, location), *after),
            Failure::Hazard(hazard) => hazard::explain(trace, context, hazard),
            Failure::Crash { thread, message } => {
                panic::explain_crash(trace, context, *thread, message)
            }
        }
    }

    /// Adds to a violation the stacks that `context` has and, if the run itself had the pattern,
    /// the switches that it took.
    pub fn add_context(
        &mut self,
        trace: &mut dyn Trace,
        context: &Context,
    ) -> Result<(), TraceError> {
        let history = history::History::read(trace, context)?;
        if let (FindingKind::Observed, Some(interleaving)) = (self.kind, &context.interleaving) {
            let end = self.steps.iter().filter_map(Step::event).max().unwrap_or(0);
            let end = history.len().min(end as usize);
            self.cause = cause::explain(&history, interleaving, end, &mut Default::default());
            (self.explanation).extend(tasks::explain_drops(&history, end, &mut Default::default()));
        }
        let project = Project::current();
        for step in self.timeline.entries.iter_mut().chain(&mut self.steps) {
            if let Some(event) = step.event.filter(|&event| event <= history.len() as u64) {
                step.stack = history.place(event as usize - 1).stack.clone();
            }
            if step.culprit && step.source.is_none() {
                step.quote(&project);
            }
        }
        Ok(())
    }
}
