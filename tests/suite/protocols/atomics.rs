//! Lost updates.

use pattrack::protocols::LOST_UPDATE;
use pattrack::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use pattrack::thread;

use super::{Pair, assert_caught, assert_passes, interrupted, looped_under_a_lock, together};

fn count_twice(pair: Pair) {
    let count = AtomicU32::new(0);
    let add = || count.store(count.load(SeqCst) + 1, SeqCst);
    pair(&add, &add);
}

#[test]
fn load_then_store_is_caught() {
    assert_caught(LOST_UPDATE, || count_twice(together));
}

#[test]
fn a_loop_under_an_outer_lock_passes() {
    assert_passes(LOST_UPDATE, || count_twice(looped_under_a_lock));
}

type Step = fn(&AtomicU32);

/// One thread loads 6 and then does `act`, and another does `change` between the two.
fn after_a_load(change: Step, act: Step) -> impl Fn() {
    move || {
        let atomic = AtomicU32::new(6);
        let first = |pause: &dyn Fn()| {
            atomic.load(SeqCst);
            pause();
            act(&atomic);
        };
        interrupted(first, || change(&atomic));
    }
}

const STORE: Step = |a| a.store(7, SeqCst);

#[test]
fn each_kind_of_change_can_be_lost() {
    let changes: [Step; 11] = [
        STORE,
        |a| _ = a.swap(0, SeqCst),
        |a| _ = a.compare_exchange(6, 0, SeqCst, SeqCst),
        |a| _ = a.fetch_add(1, SeqCst),
        |a| _ = a.fetch_sub(1, SeqCst),
        |a| _ = a.fetch_and(2, SeqCst),
        |a| _ = a.fetch_nand(2, SeqCst),
        |a| _ = a.fetch_or(1, SeqCst),
        |a| _ = a.fetch_xor(1, SeqCst),
        |a| _ = a.fetch_max(9, SeqCst),
        |a| _ = a.fetch_min(1, SeqCst),
    ];
    for change in changes {
        assert_caught(LOST_UPDATE, after_a_load(change, STORE));
    }
}

#[test]
fn an_attempt_that_changes_nothing_is_not_lost() {
    let attempts: Step = |a| {
        a.swap(6, SeqCst);
        a.fetch_or(2, SeqCst);
        a.fetch_and(7, SeqCst);
        a.fetch_max(1, SeqCst);
        a.fetch_min(9, SeqCst);
        _ = a.compare_exchange(0, 1, SeqCst, SeqCst);
    };
    assert_passes(LOST_UPDATE, after_a_load(attempts, STORE));
}

#[test]
fn a_store_that_relies_on_a_newer_value_passes() {
    let acts: [Step; 3] = [
        |a| a.store(a.load(SeqCst) + 1, SeqCst),
        |a| a.store(a.fetch_or(0, SeqCst) + 1, SeqCst),
        |a| {
            let newer = a.compare_exchange(6, 0, SeqCst, SeqCst).unwrap_err();
            a.store(newer + 1, SeqCst);
        },
    ];
    for act in acts {
        assert_passes(LOST_UPDATE, after_a_load(STORE, act));
    }
}

#[test]
fn a_compare_and_swap_loop_passes() {
    assert_passes(LOST_UPDATE, || {
        let count = AtomicU32::new(0);
        let add = || {
            let mut old = count.load(SeqCst);
            while let Err(newer) = count.compare_exchange_weak(old, old + 1, SeqCst, SeqCst) {
                old = newer;
            }
            _ = count.fetch_update(SeqCst, SeqCst, |n| Some(n + 1));
        };
        together(&add, &add);
        assert_eq!(count.load(SeqCst), 4);
        count.store(0, SeqCst);
    });
}

#[test]
fn a_test_and_test_and_set_lock_passes() {
    let attempts: [fn(&AtomicBool) -> bool; 2] = [
        |locked| !locked.swap(true, SeqCst),
        |locked| locked.compare_exchange(false, true, SeqCst, SeqCst).is_ok(),
    ];
    for attempt in attempts {
        assert_passes(LOST_UPDATE, move || {
            let (locked, count) = (AtomicBool::new(false), AtomicU32::new(0));
            let work = || {
                for _ in 0..2 {
                    while locked.load(SeqCst) || !attempt(&locked) {
                        thread::yield_now();
                    }
                    count.store(count.load(SeqCst) + 1, SeqCst);
                    assert!(locked.load(SeqCst));
                    locked.store(false, SeqCst);
                }
            };
            together(&work, &work);
        });
    }
}
