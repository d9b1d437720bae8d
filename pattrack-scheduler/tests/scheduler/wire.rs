//! Plans and decisions, to bytes and back.

use std::sync::Arc;

use pattrack_scheduler::wire::{Reader, Writer};
use pattrack_scheduler::{
    Action, ActorPath, Conditions, Decision, Delay, Divergence, Kind, Moment, Patience, Pick, Plan,
    Policy, Preemption, Priorities, Random, Segment, SiteKey, SiteMap, Switch, TaskOrders, Weight,
};

use crate::model::{ms, path, position, sampled};

fn switches() -> Vec<Switch> {
    let actions = [
        (Moment::Before, Action::on(Kind::Turn, path(2))),
        (Moment::After, Action::on(Kind::Timer, path(0))),
        (
            Moment::Later(0),
            Action::on(Kind::SpuriousWakeup, path(300)),
        ),
        (Moment::Later(1), Action::on(Kind::Task, path(7))),
        (
            Moment::Later(9),
            Action {
                kind: Kind::Waiter,
                pick: Pick::Number(3),
            },
        ),
    ];
    let switch = |(moment, action)| Switch {
        at: position(1, 70_000, moment),
        action,
    };
    actions.map(switch).into()
}

fn plans() -> [Plan; 3] {
    let mut sample = sampled(5);
    let mut weights = SiteMap::default();
    for site in 1..100 {
        *weights.entry(SiteKey(site << 50)) = Weight {
            before: site as u16,
            after: 7,
            is_read: site % 2 == 0,
        };
    }
    if let Policy::Sample(sample) = &mut sample.policy {
        sample.weights = Arc::new(weights);
    }
    let priorities = Priorities {
        order: vec![Segment {
            thread: path(4),
            site: SiteKey(u64::MAX),
            visit: 1 << 40,
            times_out: true,
        }],
        lead_in: Some(Arc::new(sample.policy.clone())),
        first: vec![path(1), path(0)],
        shuffle: 40_000,
        holds: vec![position(1, 2, Moment::After)],
        patience: Patience::covering(5000, 9),
    };
    let replay = Plan {
        policy: Policy::Replay(switches()),
        max_delay: ms(10) / 3,
        fast_forward: true,
        steered_steps: 5,
        max_steps: 1 << 33,
        conditions: Conditions {
            memory: true,
            multi_thread: true,
            task_orders: TaskOrders::Off,
            variation: u64::MAX,
            ..Conditions::of_format_2()
        },
    };
    [sample, Plan::new(Policy::Priorities(priorities)), replay]
}

fn bytes_of(plan: &Plan) -> Vec<u8> {
    let mut bytes = Vec::new();
    Writer::new(&mut bytes).plan(plan);
    bytes
}

#[test]
fn a_plan_reads_back_and_a_cut_one_does_not() {
    for plan in plans() {
        let bytes = bytes_of(&plan);
        assert_eq!(Reader::new(&bytes).plan(), Some(plan));
        for end in 0..bytes.len() {
            assert_eq!(Reader::new(&bytes[..end]).plan(), None);
        }
    }
}

#[test]
fn a_damaged_plan_is_refused_or_is_another_plan() {
    let random = &mut Random::new(0);
    for mut bytes in plans().iter().map(bytes_of).cycle().take(3000) {
        let index = random.below(bytes.len().min(60));
        bytes[index] = random.number() as u8;
        if let Some(plan) = Reader::new(&bytes).plan() {
            assert_eq!(Reader::new(&bytes_of(&plan)).plan(), Some(plan));
        }
    }
}

#[test]
fn decisions_read_back_however_they_were_batched() {
    let mut decisions: Vec<_> = (switches().into_iter())
        .map(|switch| Decision::Switch(switch, 12))
        .collect();
    decisions.extend([
        Decision::Preemption(Preemption {
            at: position(2, 3, Moment::After),
            events: 4,
            is_default: true,
        }),
        Decision::Delay(Delay {
            thread: path(1),
            events: 2,
            length: ms(1) / 7,
            is_sleep: true,
        }),
        Decision::Divergence(Divergence {
            thread: path(3),
            events: 1,
            is_outside: true,
        }),
        Decision::Reached(2),
        Decision::HeldPastEnd,
        Decision::FastForward,
        Decision::RealTime,
        Decision::LostTurn,
        Decision::Offers(Kind::Yield, 16),
    ]);
    let mut bytes = Vec::new();
    for decision in &decisions {
        Writer::new(&mut bytes).decision(decision);
    }
    let mut reader = Reader::new(&bytes);
    assert!(std::iter::from_fn(|| reader.decision()).eq(decisions));
}

#[test]
fn a_chain_of_threads_has_short_and_distinct_paths() {
    let chain = std::iter::successors(Some(ActorPath::default()), |path| Some(path.child(0)));
    let paths: std::collections::BTreeSet<_> = chain.take(2000).collect();
    assert_eq!(paths.len(), 2000);
    assert!(paths.iter().all(|path| path.0.len() <= 64));
}
