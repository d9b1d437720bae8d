//! The turn passes from thread to thread, and no thread is left waiting.

use std::panic::Location;
use std::sync::Arc;

use loom::cell::UnsafeCell;
use loom::thread;

use crate::event::LockMode;
use crate::model;
use crate::scheduler::{
    Claim, End, Held, Hold, Plan, Reason, Scheduler, Signal, Spot, ThreadPath, Wait,
};

fn child() -> ThreadPath {
    ThreadPath([0].into())
}

/// A scheduler with the body, which is running, and one more thread.
fn two_threads(plan: Option<Plan>) -> (Arc<Scheduler>, Arc<Signal>, Arc<Signal>) {
    let scheduler = Arc::new(Scheduler::new(plan, false));
    let body = scheduler.admit(ThreadPath::default()).unwrap();
    scheduler.offer(&body, 0, Reason::Ask).unwrap();
    let other = scheduler.admit(child()).unwrap();
    (scheduler, body, other)
}

fn wait_for(object: u64, claim: Option<Claim>) -> Wait {
    Wait {
        operation: "wait",
        at: Location::caller(),
        object: Some(object),
        claim,
        timer: None,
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
        let hold = Hold {
            thread: child(),
            spot: Spot::of(Location::caller()),
            visit: 0,
        };
        let (scheduler, body, other) = two_threads(Some(Plan {
            first: vec![child()],
            holds: vec![hold],
            ..Plan::default()
        }));
        let diary = Arc::new(Diary::default());
        let shared = (Arc::clone(&scheduler), Arc::clone(&diary));
        let held = thread::spawn(move || {
            let (scheduler, diary) = shared;
            scheduler.offer(&other, 0, Reason::Ask).unwrap();
            diary.write("check");
            let lease = scheduler.offer(&other, 7, Reason::Hold(0)).unwrap();
            assert_eq!(lease.stamp, 9);
            let entries = diary.write("act");
            scheduler.finish(&other, 0, &[]);
            entries
        });
        diary.write("spawn");
        assert_ne!(body.flags() & Signal::ASK, 0);
        assert_eq!(scheduler.offer(&body, 1, Reason::Ask).unwrap().stamp, 7);
        diary.write("interfere");
        scheduler.finish(&body, 9, &[]);
        assert_eq!(held.join().unwrap(), ["spawn", "check", "interfere", "act"]);
        assert_eq!(scheduler.ending(), Some(End::Finished));
    });
}

#[test]
fn a_wake_up_is_not_lost_however_it_races_with_blocking() {
    for plan in [None, Some(Plan::default())] {
        model(move || {
            let scheduler = Arc::new(Scheduler::new(plan.clone(), false));
            let body = scheduler.admit(ThreadPath::default()).unwrap();
            scheduler.offer(&body, 0, Reason::Ask).unwrap();
            let waker = Arc::clone(&scheduler);
            let outsider = thread::spawn(move || waker.wake(0, false));
            let lease = scheduler.block(&body, 0, wait_for(1, None), &[]).unwrap();
            assert!(!lease.timed_out);
            outsider.join().unwrap();
        });
    }
}

#[test]
fn a_lock_cycle_ends_the_run_for_both_threads() {
    for plan in [None, Some(Plan::default())] {
        model(move || {
            let take = |scheduler: &Scheduler, me: &Signal, object, wanted| {
                let mode = LockMode::Exclusive;
                let wait = wait_for(wanted, Some(Claim::Exclusive));
                scheduler.block(me, 0, wait, &[Held { object, mode }]).err()
            };
            let (scheduler, body, other) = two_threads(plan.clone());
            let shared = Arc::clone(&scheduler);
            let second = thread::spawn(move || {
                shared.offer(&other, 0, Reason::Ask).unwrap();
                take(&shared, &other, 2, 1)
            });
            assert_eq!(take(&scheduler, &body, 1, 2), Some(End::Aborted));
            assert_eq!(second.join().unwrap(), Some(End::Aborted));
            assert_eq!(scheduler.aftermath().0.blocked.len(), 2);
        });
    }
}

#[test]
fn a_thread_that_loses_its_turn_at_any_moment_gets_it_back() {
    model(|| {
        let (scheduler, body, other) = two_threads(Some(Plan::default()));
        let [overseer, second] = [(); 2].map(|()| Arc::clone(&scheduler));
        let overseer = thread::spawn(move || overseer.take_turn_from(0, 0));
        let second = thread::spawn(move || {
            second.offer(&other, 0, Reason::Ask).unwrap();
            second.finish(&other, 0, &[]);
        });
        scheduler.offer(&body, 0, Reason::Ask).unwrap();
        scheduler.finish(&body, 0, &[]);
        overseer.join().unwrap();
        second.join().unwrap();
        assert_eq!(scheduler.ending(), Some(End::Finished));
    });
}
