//! The classic litmus tests: what C++20 allows is found, and what it forbids is not.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::time::Duration;

use crate::memory::history::{MOST_STORES, VISIBLE_AFTER};
use crate::memory::litmus::Instruction::{self, Fence, Load, Store, Swap, WeakExchange};
use crate::memory::litmus::{address, executions};
use crate::memory::{Atomic, Memory, Slot, Tag, Update};

const X: usize = 0;
const Y: usize = 1;

fn can_read(threads: &[&[Instruction]], values: &[u128]) -> bool {
    executions(threads).iter().any(|it| it.read == values)
}

#[test]
fn a_message_arrives_late_unless_it_is_released_and_acquired() {
    let is_late = |store, load| {
        let sender = [Store(X, 1, Relaxed), Store(Y, 1, store)];
        can_read(&[&sender, &[Load(Y, load), Load(X, Relaxed)]], &[1, 0])
    };
    assert!(is_late(Relaxed, Relaxed) && is_late(Release, Relaxed) && is_late(Relaxed, Acquire));
    assert!(!is_late(Release, Acquire));
}

#[test]
fn stores_are_buffered_unless_both_sides_are_seq_cst() {
    let side = |own, (store, fence, load): (Ordering, Ordering, Ordering)| {
        [Store(own, 1, store), Fence(fence), Load(1 - own, load)]
    };
    let both_miss = |left, right| can_read(&[&side(X, left), &side(Y, right)], &[0, 0]);
    let (weak, fenced) = ((Release, AcqRel, Acquire), (Relaxed, SeqCst, Relaxed));
    let strong = (SeqCst, Acquire, SeqCst);
    assert!(both_miss(weak, weak) && both_miss(weak, fenced) && both_miss(weak, strong));
    assert!(both_miss((SeqCst, Acquire, Acquire), strong));
    assert!(!both_miss(fenced, fenced) && !both_miss(strong, strong) && !both_miss(fenced, strong));
}

#[test]
fn an_update_can_miss_an_unlock_that_waits_in_a_buffer() {
    let both_miss = |unlock| {
        let receiver = [Store(X, 1, unlock), Load(Y, SeqCst)];
        can_read(
            &[&receiver, &[Store(Y, 1, SeqCst), Swap(X, 2, SeqCst)]],
            &[0, 0],
        )
    };
    assert!(both_miss(Release) && !both_miss(SeqCst));
}

#[test]
fn two_threads_can_each_have_their_first_store_come_last() {
    let first_ones_win = |order| {
        let left = [Store(X, 1, order), Store(Y, 2, order)];
        let all = executions(&[&left, &[Store(Y, 1, order), Store(X, 2, order)]]);
        all.iter().any(|it| it.last[..2] == [1, 1])
    };
    assert!(first_ones_win(Release) && !first_ones_win(SeqCst));
}

#[test]
fn readers_disagree_on_independent_stores_unless_all_is_seq_cst() {
    let disagree = |store, load| {
        let readers = [
            [Load(X, load), Load(Y, load)],
            [Load(Y, load), Load(X, load)],
        ];
        let (left, right) = ([Store(X, 1, store)], [Store(Y, 1, store)]);
        can_read(&[&left, &right, &readers[0], &readers[1]], &[1, 0, 1, 0])
    };
    assert!(disagree(Release, Acquire) && !disagree(SeqCst, SeqCst));
}

#[test]
fn a_thread_never_reads_backwards_nor_does_one_that_it_tells() {
    let writer = [Store(X, 1, Relaxed)];
    assert!(!can_read(
        &[&writer, &[Load(X, Relaxed), Load(X, Relaxed)]],
        &[1, 0]
    ));
    let goes_back = |order| {
        let teller = [Load(X, Relaxed), Store(Y, 1, order)];
        can_read(
            &[&writer, &teller, &[Load(Y, Acquire), Load(X, Relaxed)]],
            &[1, 1, 0],
        )
    };
    assert!(goes_back(Relaxed) && !goes_back(Release));
}

#[test]
fn two_updates_never_read_the_same_store() {
    assert!(!can_read(
        &[&[Swap(X, 1, Relaxed)], &[Swap(X, 2, Relaxed)]],
        &[0, 0]
    ));
}

#[test]
fn a_weak_exchange_may_fail_and_then_stores_nothing() {
    let all = executions(&[&[WeakExchange(X, 0, 5)]]);
    let all: Vec<_> = all.iter().map(|it| (it.read[0], it.last[X])).collect();
    assert_eq!(all, [(0, 0), (1, 5)]);
}

/// The oldest value that a load can return `later`, once another thread has stored 1 to `stores`,
/// has said so through a relaxed flag, and memory has `value`.
fn oldest_value(stores: u128, value: u128, later: Duration) -> u128 {
    let mut memory = Memory::new(false);
    let writer = memory.spawn();
    let mut make = |slot, variable, update, state| {
        let atomic = Atomic {
            address: address(variable),
            size: 8,
            ordering: Relaxed,
            update,
        };
        memory.run(slot);
        memory
            .atomic(&atomic, state, Tag(0), |_, count| count - 1)
            .old
    };
    for new in 1..=stores {
        make(writer, X, Update::Store(new), (new - 1, Duration::ZERO));
    }
    make(writer, Y, Update::Store(1), (0, Duration::ZERO));
    assert_eq!(
        make(Slot::FIRST, Y, Update::Load, (1, later)),
        1,
        "an earlier load would read 0 too"
    );
    make(Slot::FIRST, X, Update::Load, (value, later))
}

#[test]
fn a_store_shows_within_a_bounded_time_and_number_of_stores() {
    assert_eq!(oldest_value(1, 1, VISIBLE_AFTER / 2), 0);
    assert_eq!(oldest_value(1, 1, VISIBLE_AFTER), 1);
    assert_eq!(
        oldest_value(100, 100, Duration::ZERO),
        101 - MOST_STORES as u128
    );
}

#[test]
fn a_value_that_no_hook_saw_being_stored_hides_all_before_it() {
    assert_eq!(oldest_value(3, 77, Duration::ZERO), 77);
}

#[test]
fn only_a_load_misses_a_store_that_a_fence_has_followed() {
    let both_miss = |look| {
        let sleeper = [Store(X, 1, Release), Fence(SeqCst), Load(Y, Relaxed)];
        can_read(&[&sleeper, &[Store(Y, 1, SeqCst), look]], &[0, 0])
    };
    assert!(both_miss(Load(X, Acquire)) && !both_miss(Swap(X, 2, AcqRel)));
}
