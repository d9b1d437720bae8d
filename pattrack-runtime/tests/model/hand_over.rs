//! The turn passes from thread to thread, and no thread is left waiting.

use std::panic::Location;
use std::sync::Arc;

use loom::cell::UnsafeCell;
use loom::thread;
use pattrack_scheduler::{
    ActorPath, Moment, Operation, Plan, Policy, Position, Priorities, SiteKey, Wakeup,
};

use crate::event::LockMode;
use crate::model;
use crate::scheduling::{Claim, End, Held, Signal, Turns, Wait};

const OPERATION: Operation = Operation::new(SiteKey(1), None);

fn child() -> ActorPath {
    ActorPath([0].into())
}

/// A scheduler with the body, which is running, and one more thread.
fn two_threads(plan: Option<Plan>) -> (Arc<Turns>, Arc<Signal>, Arc<Signal>) {
    let turns = Arc::new(Turns::new(plan.as_ref(), false));
    let body = turns.admit(ActorPath::default()).unwrap();
    turns.ask(&body).unwrap();
    let other = turns.admit(child()).unwrap();
    (turns, body, other)
}

fn wait_for(object: u64, claim: Option<Claim>) -> Wait {
    Wait {
        operation: "wait",
        at: Location::caller(),
        object: Some(object),
        claim,
        timer: None,
        may_wake_spuriously: false,
    }
}

/// Loom fails the model if two accesses to this are not ordered.
#[derive(Default)]
struct Diary(UnsafeCell<Vec<&'static str>>);

// SAFETY: loom runs one thread at a time, and checks each access.
unsafe impl Sync for Diary {}

impl Diary {
    fn write(&self, entry: &'static str) -> Vec<&'static str> {
        self.0.with_mut(|entries| {
            // SAFETY: as above.
            let entries = unsafe { &mut *entries };
            entries.push(entry);
            entries.clone()
        })
    }
}

#[test]
fn one_thread_runs_at_a_time_in_the_order_of_the_plan() {
    model(|| {
        let hold = Position {
            thread: child(),
            site: OPERATION.site,
            visit: 0,
            moment: Moment::Before,
        };
        let plan = Plan::new(Policy::Priorities(Priorities {
            first: vec![child()],
            holds: vec![hold],
            ..Priorities::default()
        }));
        let (turns, body, other) = two_threads(Some(plan));
        let diary = Arc::new(Diary::default());
        let shared = (Arc::clone(&turns), Arc::clone(&diary));
        let held = thread::spawn(move || {
            let (turns, diary) = shared;
            turns.ask(&other).unwrap();
            diary.write("check");
            other.set_stamp(7);
            let step = turns.before(&other, OPERATION).unwrap();
            assert_eq!(step.grant.unwrap().stamp, 9);
            let entries = diary.write("act");
            turns.finish(&other, &[]);
            entries
        });
        diary.write("spawn");
        let step = turns.before(&body, OPERATION).unwrap();
        assert_eq!(step.grant.unwrap().stamp, 7);
        diary.write("interfere");
        body.set_stamp(9);
        turns.finish(&body, &[]);
        assert_eq!(held.join().unwrap(), ["spawn", "check", "interfere", "act"]);
        assert_eq!(turns.ending(), Some(End::Finished));
    });
}

#[test]
fn a_wake_up_is_not_lost_however_it_races_with_blocking() {
    for plan in [None, Some(Plan::default())] {
        model(move || {
            let turns = Arc::new(Turns::new(plan.as_ref(), false));
            let body = turns.admit(ActorPath::default()).unwrap();
            turns.ask(&body).unwrap();
            let waker = Arc::clone(&turns);
            let outsider = thread::spawn(move || waker.wake(0, false));
            let grant = turns.block(&body, wait_for(1, None), &[]).unwrap();
            assert_eq!(grant.wakeup, Wakeup::Normal);
            outsider.join().unwrap();
        });
    }
}

#[test]
fn a_lock_cycle_ends_the_run_for_both_threads() {
    for plan in [None, Some(Plan::default())] {
        model(move || {
            let take = |turns: &Turns, me: &Signal, object, wanted| {
                let mode = LockMode::Exclusive;
                let wait = wait_for(wanted, Some(Claim::Exclusive));
                turns.block(me, wait, &[Held { object, mode }]).err()
            };
            let (turns, body, other) = two_threads(plan.clone());
            let shared = Arc::clone(&turns);
            let second = thread::spawn(move || {
                shared.ask(&other).unwrap();
                take(&shared, &other, 2, 1)
            });
            assert_eq!(take(&turns, &body, 1, 2), Some(End::Aborted));
            assert_eq!(second.join().unwrap(), Some(End::Aborted));
            assert_eq!(turns.remains().blocked.len(), 2);
        });
    }
}

#[test]
fn a_thread_that_loses_its_turn_at_any_moment_gets_it_back() {
    model(|| {
        let (turns, body, other) = two_threads(Some(Plan::default()));
        let [watchdog, second] = [(); 2].map(|()| Arc::clone(&turns));
        let watchdog = thread::spawn(move || watchdog.take_turn_from(0, 0));
        let second = thread::spawn(move || {
            second.ask(&other).unwrap();
            second.finish(&other, &[]);
        });
        turns.before(&body, OPERATION).unwrap();
        turns.finish(&body, &[]);
        watchdog.join().unwrap();
        second.join().unwrap();
        assert_eq!(turns.ending(), Some(End::Finished));
    });
}
