//! Which accesses race.

use std::ops::Range;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use std::time::Duration;

use pattrack_scheduler::Random;

use crate::memory::litmus::Instruction::{self, Expect, Fence, Load, Read, Store, Swap, Write};
use crate::memory::litmus::executions;
use crate::memory::{Atomic, Memory, Slot, Tag, Update};
use crate::protocol::AccessKind::{self, Free};
use crate::protocol::{MAX_WATCHED_ATOMICS, MAX_WATCHED_BYTES, MAX_WATCHED_THREADS, Unwatched};

const DATA: usize = 0;
const FLAG: usize = 1;
const BLOCK: Range<usize> = 0x10_000..0x10_040;

fn has_race(threads: &[&[Instruction]]) -> bool {
    executions(threads).iter().any(|it| it.has_race)
}

#[test]
fn a_flag_orders_data_only_if_it_is_released_and_acquired() {
    let races = |store, load| {
        let reader = [Load(FLAG, load), Expect(1), Read(DATA)];
        has_race(&[&[Write(DATA), Store(FLAG, 1, store)], &reader])
    };
    assert!(races(Relaxed, Acquire) && races(Release, Relaxed) && !races(Release, Acquire));
}

#[test]
fn a_fence_counts_only_on_the_right_side_of_its_operation() {
    let (store, load) = (Store(FLAG, 1, Relaxed), Load(FLAG, Relaxed));
    let writer = [Write(DATA), Fence(Release), store];
    let reader = [load, Expect(1), Fence(Acquire), Read(DATA)];
    assert!(!has_race(&[&writer, &reader]));
    assert!(has_race(&[&[Fence(Release), Write(DATA), store], &reader]));
    assert!(has_race(&[
        &writer,
        &[Fence(Acquire), load, Expect(1), Read(DATA)]
    ]));
}

#[test]
fn an_update_continues_a_release_sequence_and_a_store_ends_it() {
    let writer = [Write(DATA), Store(FLAG, 1, Release)];
    let reader = [Load(FLAG, Acquire), Expect(2), Read(DATA)];
    let races = |next| has_race(&[&writer, &[Load(FLAG, Relaxed), Expect(1), next], &reader]);
    assert!(!races(Swap(FLAG, 2, Relaxed)) && races(Store(FLAG, 2, Relaxed)));
}

#[test]
fn an_atomic_races_with_a_plain_access_unless_both_only_read() {
    let (load, store) = (Load(DATA, Acquire), Store(DATA, 1, Release));
    assert!(has_race(&[&[load], &[Write(DATA)]]) && has_race(&[&[store], &[Read(DATA)]]));
    assert!(!has_race(&[&[load], &[Read(DATA)]]) && !has_race(&[&[load], &[store]]));
    assert!(!has_race(&[&[store], &[load, Expect(1), Write(DATA)]]));
}

/// A memory, and a thread besides its first.
fn two_threads() -> (Memory, Slot) {
    let mut memory = Memory::new(false);
    let other = memory.spawn();
    (memory, other)
}

fn conflicts(memory: &mut Memory, slot: Slot, kind: AccessKind, range: Range<usize>) -> bool {
    memory.run(slot);
    memory.access(range, kind, Tag(0)).is_some()
}

fn make(memory: &mut Memory, slot: Slot, range: Range<usize>, ordering: Ordering, update: Update) {
    let atomic = Atomic {
        address: range.start,
        size: range.len(),
        ordering,
        update,
    };
    memory.run(slot);
    memory.atomic(&atomic, (0, Duration::ZERO), Tag(0), |_, _| 0);
}

#[test]
fn two_accesses_race_exactly_where_they_share_a_byte() {
    let mut random = Random::new(1);
    for _ in 0..2000 {
        let [first, second] = [(); 2].map(|()| {
            // They cross cells, and a chunk.
            let start = 0x10_000 - 20 + random.below(40);
            start..start + 1 + random.below(20)
        });
        let (mut memory, other) = two_threads();
        memory.access(first.clone(), AccessKind::Write, Tag(7));
        memory.run(other);
        let conflict = memory.access(second.clone(), AccessKind::Read, Tag(8));
        let shared = first.start.max(second.start)..first.end.min(second.end);
        let expected = (!shared.is_empty()).then_some((shared.start, Tag(7), Tag(8)));
        assert_eq!(
            conflict.map(|it| (it.address, it.first.tag, it.second.tag)),
            expected
        );
    }
}

#[test]
fn only_an_access_that_adds_nothing_is_known() {
    let (mut memory, other) = two_threads();
    let (at, read, write) = (BLOCK.start, AccessKind::Read, AccessKind::Write);
    memory.access(at..at + 4, read, Tag(0));
    assert!(memory.is_known(at + 2, 2, read));
    assert!(!memory.is_known(at, 8, read) && !memory.is_known(at, 4, write));
    memory.access(at..at + 8, write, Tag(0));
    assert!(memory.is_known(at, 8, read) && memory.is_known(at, 1, write));
    memory.run(other);
    assert!(!memory.is_known(at, 1, read));
    memory.run(Slot::FIRST);
    memory.release(1);
    assert!(!memory.is_known(at, 1, read));
}

#[test]
fn freed_memory_may_not_be_used_or_freed_until_it_is_forgotten() {
    let (mut memory, first) = (Memory::new(false), Slot::FIRST);
    assert!(!conflicts(&mut memory, first, AccessKind::Write, BLOCK));
    assert!(!conflicts(&mut memory, first, Free, BLOCK));
    for kind in [AccessKind::Read, AccessKind::Write, Free] {
        assert!(!memory.is_known(BLOCK.start, 8, kind) || kind == Free);
        assert_eq!(
            memory.access(BLOCK, kind, Tag(0)).map(|it| it.first.kind),
            Some(Free)
        );
    }
    memory.forget(BLOCK);
    assert!(!conflicts(&mut memory, first, AccessKind::Read, BLOCK));
}

#[test]
fn a_free_races_with_a_use_anywhere_in_a_large_block() {
    let (mut memory, other) = two_threads();
    let far = BLOCK.start + (1 << 30);
    make(&mut memory, other, far..far + 8, Acquire, Update::Load);
    assert!(conflicts(
        &mut memory,
        Slot::FIRST,
        Free,
        BLOCK.start..far + 8
    ));
    assert_eq!(memory.excess(), None);
}

#[test]
fn a_channel_and_a_join_order_what_came_before_them() {
    let (mut memory, other) = two_threads();
    let (before, after) = (0x1000..0x1008, 0x2000..0x2008);
    conflicts(&mut memory, other, AccessKind::Write, before.clone());
    memory.release(1);
    conflicts(&mut memory, other, AccessKind::Write, after.clone());
    memory.exit(2);
    memory.run(Slot::FIRST);
    memory.acquire(1);
    assert!(!conflicts(
        &mut memory,
        Slot::FIRST,
        AccessKind::Read,
        before
    ));
    assert!(conflicts(
        &mut memory,
        Slot::FIRST,
        AccessKind::Read,
        after.clone()
    ));
    assert_ne!(memory.spawn(), other, "it has not been joined");
    memory.acquire(2);
    assert!(!conflicts(
        &mut memory,
        Slot::FIRST,
        AccessKind::Write,
        after
    ));
    assert_eq!(memory.spawn(), other);
}

#[test]
fn atomics_of_different_sizes_order_through_the_bytes_that_they_share() {
    let (mut memory, other) = two_threads();
    conflicts(&mut memory, other, AccessKind::Write, BLOCK);
    make(
        &mut memory,
        other,
        0x1001..0x1002,
        Release,
        Update::Store(0),
    );
    make(
        &mut memory,
        Slot::FIRST,
        0x1002..0x1004,
        Acquire,
        Update::Load,
    );
    assert!(conflicts(
        &mut memory,
        Slot::FIRST,
        AccessKind::Read,
        BLOCK.start..BLOCK.start + 8
    ));
    make(
        &mut memory,
        Slot::FIRST,
        0x1000..0x1004,
        Acquire,
        Update::Load,
    );
    assert!(!conflicts(
        &mut memory,
        Slot::FIRST,
        AccessKind::Write,
        BLOCK
    ));
}

#[test]
fn a_retracted_read_races_with_nothing() {
    let (mut memory, other) = two_threads();
    conflicts(&mut memory, other, AccessKind::Read, BLOCK);
    memory.retract_read(BLOCK);
    assert!(!conflicts(
        &mut memory,
        Slot::FIRST,
        AccessKind::Write,
        BLOCK
    ));
}

#[test]
fn a_fence_in_every_thread_orders_those_that_have_none() {
    let (mut memory, other) = two_threads();
    conflicts(&mut memory, other, AccessKind::Write, BLOCK);
    memory.run(Slot::FIRST);
    memory.fence_all_threads();
    assert!(!conflicts(
        &mut memory,
        Slot::FIRST,
        AccessKind::Write,
        BLOCK
    ));
}

#[test]
fn each_limit_is_noticed() {
    let excess = |count: usize, each: &dyn Fn(&mut Memory, usize)| {
        let mut memory = Memory::new(false);
        (1..=count).for_each(|index| each(&mut memory, index));
        let before = memory.excess();
        each(&mut memory, count + 1);
        (before, memory.excess())
    };
    let threads = excess(MAX_WATCHED_THREADS - 1, &|memory, _| _ = memory.spawn());
    assert_eq!(threads, (None, Some(Unwatched::Threads)));
    let locks = excess(MAX_WATCHED_ATOMICS, &|memory, index| {
        memory.release(index as u64)
    });
    assert_eq!(locks, (None, Some(Unwatched::Atomics)));
    let bytes = excess(MAX_WATCHED_BYTES / 512, &|memory, index| {
        memory.access(index * 512..index * 512 + 1, AccessKind::Read, Tag(0));
    });
    assert_eq!(bytes, (None, Some(Unwatched::Bytes)));
}
