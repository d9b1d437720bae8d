//! Tells reference counts from other atomics. A third of what threads share is such counts, and
//! the order of their changes rarely matters.

use std::sync::atomic::Ordering;

use pattrack_hooks::protocol::Op;

use crate::program::run::Stored;

/// For each of so many objects, whether it is changed only as an `Arc`'s count is by `clone` and
/// `drop`, and at least once by `drop`.
pub(in crate::program) fn find(events: &[Stored], objects: usize) -> Vec<bool> {
    let (mut is_dropped, mut is_other) = (vec![false; objects], vec![false; objects]);
    for event in events {
        let (object, atomic) = (event.object as usize, event.operand.atomic());
        match (
            event.op,
            atomic.map(|it| (it.ordering, it.new.wrapping_sub(it.old))),
        ) {
            (Op::FetchSub, Some((Ordering::Release, u64::MAX))) => is_dropped[object] = true,
            (Op::FetchAdd, Some((Ordering::Relaxed, 1))) | (Op::Load, ..) => {}
            _ => is_other[object] = true,
        }
    }
    let facts = is_dropped.into_iter().zip(is_other);
    facts
        .map(|(is_dropped, is_other)| is_dropped && !is_other)
        .collect()
}
