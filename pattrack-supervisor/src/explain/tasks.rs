//! What a report needs in order to speak of tasks.

use pattrack_formats::{Context, Origin, Stack};
use pattrack_scheduler::{Kind, Plan, Schedule};

use crate::program::Run;
use crate::verdict::Note;

/// Names each task by where it was spawned, and keeps what executors do between their polls from being
/// taken for the user's call of `block_on`.
pub(super) fn tell_apart(run: &mut Run, context: &mut Context) {
    for (task, site) in Vec::from_iter(run.tasks()) {
        let place = context.sites[site.0 as usize].spawned_at();
        if let Some(place) = place.filter(|place| !place.is_empty()) {
            run.name_task(task, format!("task@{place}"));
        }
    }
    for site in run.executor_sites() {
        let stack = &mut context.sites[site.0 as usize];
        let own = stack
            .0
            .iter()
            .rposition(|it| it.origin == Origin::Workspace);
        *stack = Stack(stack.0[own.map_or(0, |own| own + 1)..].into());
    }
}

/// What the run of `plan` had that a default `#[tokio::test]` seldom or never has.
pub(super) fn notes(plan: &Plan, schedule: &Schedule) -> impl Iterator<Item = Note> {
    let mut kinds = schedule.switches.iter().map(|it| it.0.action.kind);
    let is_unusual = kinds.any(|kind| matches!(kind, Kind::EarlyResume | Kind::Timeout));
    let unusual = is_unusual.then_some(Note::UnusualOrder);
    unusual
        .into_iter()
        .chain(plan.conditions.multi_thread.then_some(Note::OnWorkers))
}
