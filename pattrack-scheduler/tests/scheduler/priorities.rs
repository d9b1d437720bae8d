//! Fixed priorities, holds and exact orders.

use std::sync::Arc;

use pattrack_scheduler::Moment::{After, Before};
use pattrack_scheduler::{Plan, Policy, Position, Priorities, Segment, SiteKey, Time};

use crate::model::Instruction::{self, Set, Spin};
use crate::model::{path, position, run, sampled};

const THREE: &[&[Instruction]] = &[&[Set(1), Set(2)], &[Set(3), Set(4)], &[Set(5), Set(6)]];

fn plan(first: &[usize], holds: &[Position]) -> Plan {
    Plan::new(Policy::Priorities(Priorities {
        first: first.iter().copied().map(path).collect(),
        holds: holds.to_vec(),
        ..Priorities::default()
    }))
}

fn exactly(segments: &[(usize, u64)]) -> Plan {
    let segment = |&(thread, instruction): &(usize, u64)| Segment {
        thread: path(thread),
        site: SiteKey(instruction + 1),
        visit: 0,
        times_out: false,
    };
    Plan::new(Policy::Priorities(Priorities {
        order: segments.iter().map(segment).collect(),
        ..Priorities::default()
    }))
}

#[test]
fn the_best_ranked_thread_runs() {
    let run = run(THREE, &plan(&[2, 0], &[]), Time::Real);
    assert_eq!(run.order(), [2, 2, 0, 0, 1, 1]);
}

#[test]
fn a_held_thread_waits_until_no_other_can_move() {
    for hold in [position(1, 1, Before), position(1, 0, After)] {
        let run = run(
            THREE,
            &plan(&[1, 2], std::slice::from_ref(&hold)),
            Time::Real,
        );
        assert_eq!(run.order(), [1, 2, 2, 0, 0, 1]);
        assert_eq!(run.schedule.reached, [0]);
        assert_eq!(run.schedule.preemptions[0].at, hold);
    }
}

#[test]
fn holds_end_in_the_order_of_the_list() {
    let holds = [position(2, 1, Before), position(1, 1, Before)];
    let run = run(THREE, &plan(&[1, 2], &holds), Time::Real);
    assert_eq!(run.order(), [1, 2, 0, 0, 2, 1]);
}

#[test]
fn a_thread_that_spins_for_a_held_one_makes_way() {
    let program: &[&[_]] = &[&[Spin(1), Set(2)], &[Set(1)]];
    let run = run(program, &plan(&[1], &[position(1, 0, Before)]), Time::Real);
    assert!(run.order().ends_with(&[0, 1, 0, 0]));
    assert!(run.steps.len() < 300);
}

#[test]
fn an_exact_order_is_followed() {
    let run = run(
        THREE,
        &exactly(&[(2, 0), (1, 1), (0, 0), (2, 1)]),
        Time::Real,
    );
    assert_eq!(run.order(), [2, 1, 1, 0, 2, 0]);
    assert_eq!(run.schedule.divergence, None);
}

#[test]
fn an_order_that_does_not_fit_says_where() {
    let run = run(THREE, &exactly(&[(1, 7)]), Time::Real);
    let divergence = run.schedule.divergence.unwrap();
    assert_eq!((divergence.thread, divergence.events), (path(1), 2));
}

#[test]
fn a_lead_in_steers_until_the_hold() {
    for seed in 0..50 {
        let source = sampled(seed);
        let mut expected = run(THREE, &source, Time::Virtual).order();
        expected.truncate(1 + expected.iter().position(|&thread| thread == 1).unwrap());
        let plan = Plan::new(Policy::Priorities(Priorities {
            lead_in: Some(Arc::new(source.policy)),
            holds: vec![position(1, 0, After)],
            ..Priorities::default()
        }));
        let order = run(THREE, &plan, Time::Virtual).order();
        assert!(order.starts_with(&expected), "{seed}: {order:?}");
        assert_eq!(order.last(), Some(&1), "{seed}: {order:?}");
    }
}
