//! What a run has to do with async tasks.

use std::collections::HashSet;

use pattrack_core::trace::{SiteId, ThreadId};
use pattrack_hooks::protocol::{Code, Op, TestRuntime};
use pattrack_scheduler::{Kind, Plan, Policy};
use pattrack_search::Recording;

use super::ending::{Frame, Panic};
use super::operand::Operand;
use super::run::{Run, Stored};

/// If a run of `plan` has swallowed a yield, the plan that goes the same way up to that yield, and on
/// by default. It has fewer switches, so one that stands is soon reached.
pub(super) fn without_swallowed_yield(plan: &Plan, run: &Recording<Run>) -> Option<Plan> {
    let actor = run.trace.tasks.swallowed_by.as_ref()?;
    let switches = run.summary.schedule.switches.iter().map(|it| it.0.clone());
    let mut switches = Vec::from_iter(switches);
    let swallowed = switches
        .iter()
        .rposition(|it| it.action.kind == Kind::Yield && it.at.thread == *actor);
    switches.truncate(swallowed.unwrap_or(0));
    Some(Plan {
        policy: Policy::Replay(switches),
        ..plan.clone()
    })
}

impl Run {
    /// What is known of its `#[tokio::test]`'s runtime, if that has one thread.
    pub(crate) fn test_runtime(&self) -> Option<TestRuntime> {
        self.tasks.runtime
    }

    /// Each task, with the site of its spawn.
    pub(crate) fn tasks(&self) -> impl Iterator<Item = (ThreadId, SiteId)> {
        self.events
            .iter()
            .filter_map(|event| match (event.op, event.operand) {
                (Op::TaskSpawn, Operand::Thread(task)) => Some((task, SiteId(event.site))),
                _ => None,
            })
    }

    /// Gives a task the name that reports know it by.
    pub(crate) fn name_task(&mut self, task: ThreadId, name: String) {
        self.catalog.threads[task.0 as usize] = name;
    }

    /// The sites at which an executor works between its polls.
    pub(crate) fn executor_sites(&self) -> HashSet<SiteId> {
        let events = self
            .events
            .iter()
            .filter(|it| it.code == Code::Executor && it.op != Op::Mark);
        events.map(|event| SiteId(event.site)).collect()
    }

    /// The stack of the await of each future that is left waiting.
    pub(crate) fn last_awaits(&self) -> Vec<&[Frame]> {
        let mut waits = vec![None; self.catalog.threads.len()];
        for event in &self.events {
            match event.op {
                Op::TaskSuspend => waits[event.thread as usize] = Some(SiteId(event.site)),
                Op::TaskResume | Op::TaskAbort => waits[event.thread as usize] = None,
                _ => {}
            }
        }
        waits
            .into_iter()
            .flatten()
            .map(|site| self.stack(site))
            .collect()
    }

    /// The panics that have ended a task whose result nobody has taken.
    pub(crate) fn detached_panics(&self) -> impl Iterator<Item = &Panic> {
        self.panics.iter().filter(|panic| {
            let is_join =
                |it: &Stored| it.op == Op::TaskJoin && it.operand == Operand::Thread(panic.thread);
            let mut later = self
                .panics
                .iter()
                .filter(|it| it.thread == panic.thread && it.events > panic.events);
            self.tasks.panicked.contains(&panic.thread)
                && later.next().is_none()
                && !self.events.iter().any(is_join)
        })
    }
}

#[cfg(test)]
mod tests {
    use pattrack_formats::TaskEvent;
    use pattrack_hooks::protocol::Op;

    #[test]
    fn reports_know_the_events_of_tasks_by_the_names_that_the_hooks_give() {
        for op in Op::ALL {
            let is_known = TaskEvent::named(op.name()).is_some();
            assert_eq!(is_known, op.is_on_task(), "{op:?}");
        }
    }
}
