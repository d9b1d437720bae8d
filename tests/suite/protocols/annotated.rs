//! The protocols for a user's own types.

use pattrack::Id;
use pattrack::protocols::{CLASS_INVARIANT, USE_AFTER_CLOSE};
use pattrack::protocols::{mark_close, mark_first_write, mark_second_write, mark_use};
use pattrack::sync::Mutex;
use pattrack::sync::atomic::{AtomicBool, Ordering::SeqCst};

use super::{Pair, assert_passes, assert_predicted, looped_under_a_lock, together};

#[derive(Default)]
struct Range {
    id: Id,
    low: Mutex<u32>,
    high: Mutex<u32>,
}

impl Range {
    fn set(&self, low: u32, high: u32) {
        *self.low.lock().unwrap() = low;
        mark_first_write(&self.id);
        mark_second_write(&self.id);
        *self.high.lock().unwrap() = high;
    }

    fn set_hand_over_hand(&self, low: u32, high: u32) {
        let mut low_guard = self.low.lock().unwrap();
        *low_guard = low;
        mark_first_write(&self.id);
        mark_second_write(&self.id);
        let mut high_guard = self.high.lock().unwrap();
        drop(low_guard);
        *high_guard = high;
    }
}

fn set_twice(pair: Pair) {
    let range = Range::default();
    pair(&|| range.set(1, 2), &|| range.set(3, 4));
}

#[test]
fn a_broken_class_invariant_is_predicted() {
    assert_predicted(CLASS_INVARIANT, set_twice);
}

#[test]
fn updates_that_cannot_nest_keep_the_invariant() {
    assert_passes(CLASS_INVARIANT, || set_twice(looped_under_a_lock));
    assert_passes(CLASS_INVARIANT, || {
        let range = Range::default();
        let set = || (0..2).for_each(|n| range.set_hand_over_hand(n, n + 1));
        together(&set, &set);
    });
}

#[test]
fn updates_of_two_objects_may_nest() {
    assert_passes(CLASS_INVARIANT, || {
        let (one, two) = (Range::default(), Range::default());
        together(&|| one.set(1, 2), &|| two.set(3, 4));
    });
}

fn write_and_close(pair: Pair) {
    let closed = AtomicBool::new(false);
    let write = || {
        if !closed.load(SeqCst) {
            mark_use(&closed);
        }
    };
    pair(&write, &|| {
        closed.store(true, SeqCst);
        mark_close(&closed);
    });
}

#[test]
fn a_use_after_close_is_predicted() {
    assert_predicted(USE_AFTER_CLOSE, write_and_close);
}

#[test]
fn a_use_under_the_closers_lock_or_before_a_join_passes() {
    assert_passes(USE_AFTER_CLOSE, || write_and_close(looped_under_a_lock));
    assert_passes(USE_AFTER_CLOSE, || {
        let file = Id::new();
        together(&|| mark_use(&file), &|| mark_use(&file));
        mark_close(&file);
    });
}
