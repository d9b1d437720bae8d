//! Which steps loom must try in both orders.
//!
//! Loom does so for operations on one of its objects. So steps that may not commute share a
//! *conflict*, for which it gets an object.
//! A step with none is never reordered for its own sake, which saves most of the search.

use pattrack_core::trace::ObjectKind;

use super::step::{Class, Step};

/// Names a conflict: a phase, and an object's number or else all atomics and fences.
pub(super) type Conflict = (usize, Option<usize>);

/// What the executions so far have shown of the program. A search is complete only if this stays
/// the same throughout, so it starts again when this grows.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Observed {
    /// The kinds of object whose state is looked at, as by `try_lock` or `is_finished`.
    polled: Vec<ObjectKind>,
    has_seq_cst_access: bool,
    has_seq_cst_fence: bool,
    /// How many choices between two things an execution may need for its atomics.
    pub(super) coins: usize,
}

impl Observed {
    /// Returns whether `steps` change the search.
    pub(super) fn learn(&mut self, steps: &[Step]) -> bool {
        let before = (self.polled.len(), self.mixes_seq_cst(), self.coins);
        for step in steps.iter().filter(|step| step.phase.is_some()) {
            let kind = step.intent.object.map(|object| object.kind);
            // Polls of the other kinds have conflicts anyway, as everything that they see has.
            let kind = kind.filter(|kind| {
                use ObjectKind::{Mutex, Once, RwLock, Thread};
                step.intent.is_poll && matches!(kind, Mutex | Once | RwLock | Thread)
            });
            self.polled
                .extend(kind.filter(|kind| !self.polled.contains(kind)));
            self.has_seq_cst_access |= step.class == Class::SeqCstAccess;
            self.has_seq_cst_fence |= step.class == Class::SeqCstFence;
        }
        let coins: usize = steps.iter().map(|step| step.options - 1).sum();
        if coins > self.coins {
            self.coins = coins * 2;
        }
        before != (self.polled.len(), self.mixes_seq_cst(), self.coins)
    }

    fn mixes_seq_cst(&self) -> bool {
        self.has_seq_cst_access && self.has_seq_cst_fence
    }

    pub(super) fn conflict(&self, step: &Step) -> Option<Conflict> {
        // The body races with nobody while it has no thread left to join.
        let (phase, object) = (step.phase?, step.intent.object?);
        // Whoever comes before an unlock or a thread's end only waits for it, unless they poll.
        let is_awaited = step.class == Class::Release || object.kind == ObjectKind::Thread;
        if is_awaited && !self.polled.contains(&object.kind) {
            return None;
        }
        // A `SeqCst` fence commutes with no `SeqCst` access, and a step can have only one conflict.
        let is_memory = object.kind == ObjectKind::Atomic || step.class == Class::SeqCstFence;
        let is_pooled = is_memory && self.mixes_seq_cst();
        Some((phase, (!is_pooled).then_some(object.number)))
    }
}
