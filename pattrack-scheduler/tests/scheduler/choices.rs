//! What sampling chooses, beyond who runs next, and what it never does.

use std::collections::BTreeSet;

use pattrack_scheduler::{Next, Plan, Policy, Time, Wakeup};

use crate::model::Instruction::{self, Await, Notify, Set, Sleep, Spin};
use crate::model::{Outcome, run, sampled};

fn sample(program: &[&[Instruction]], wakes_spuriously: bool) -> impl Iterator<Item = Outcome> {
    (0..300).map(move |seed| {
        let mut plan = sampled(seed);
        if let Policy::Sample(sample) = &mut plan.policy {
            sample.wakes_spuriously = wakes_spuriously;
        }
        run(program, &plan, Time::Virtual)
    })
}

#[test]
fn every_interleaving_of_a_small_program_is_drawn() {
    let program: &[&[_]] = &[&[Set(1); 3], &[Set(1); 2]];
    let orders: BTreeSet<_> = sample(program, false).map(|run| run.order()).collect();
    assert_eq!(orders.len(), 10);
}

#[test]
fn a_notification_may_wake_any_waiter() {
    let program: &[&[_]] = &[
        &[Sleep(1000), Notify(1)],
        &[Await(1, None)],
        &[Sleep(500), Await(1, None)],
    ];
    let woken = |run: Outcome| run.steps.iter().any(|step| (step.0, step.1) == (1, 0));
    let outcomes: BTreeSet<bool> = sample(program, false).map(woken).collect();
    assert_eq!(outcomes.len(), 2);
    assert!(woken(run(program, &Plan::default(), Time::Virtual)));
}

#[test]
fn at_most_two_waits_end_spuriously_and_no_sleep_does() {
    let program: &[&[_]] = &[&[Sleep(100), Await(1, Some(100))].repeat(20)];
    let mut counts = BTreeSet::new();
    for run in sample(program, true) {
        let spurious = || run.steps.iter().filter(|step| step.2 == Wakeup::Spurious);
        assert!(spurious().all(|step| step.1 % 2 == 1));
        counts.insert(spurious().count());
    }
    assert_eq!(counts, [0, 1, 2].into());
    assert!(!sample(program, false).any(|run| run.has(Wakeup::Spurious)));
}

#[test]
fn no_spinner_starves_the_thread_that_it_waits_for() {
    let program: &[&[_]] = &[&[Spin(3), Set(4)], &[Spin(2), Set(3)], &[Set(1), Set(2)]];
    for run in sample(program, false) {
        assert_eq!(run.end, Next::Stuck);
        assert!(run.steps.contains(&(0, 1, Wakeup::Normal)));
        assert!(run.steps.len() < 10_000);
    }
}
