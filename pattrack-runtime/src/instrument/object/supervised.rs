//! An object's operations on a thread that the hooks schedule.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use super::{Latched, Object, wake};
use crate::event::{Caller, Op, Origin};
use crate::instrument::waiter::Waiter;
use crate::recorder::{Recorder, Request, TargetKind};
use crate::supervised::{self, Supervisor};

impl<S> Object<S> {
    /// The hooks, if it is they that record the calling thread's use of this object.
    #[inline(always)]
    pub(super) fn supervisor(&self, recorder: Option<&Recorder>) -> Option<Supervisor> {
        match recorder {
            Some(_) => None,
            None => supervised::current().filter(|supervisor| {
                let _muted = supervisor.mute();
                !self.user.is_allocator(true)
            }),
        }
    }

    #[cold]
    pub(super) fn perform_supervised<R>(
        &self,
        supervisor: Supervisor,
        at: Caller,
        kind: TargetKind,
        step: impl FnOnce(&mut S) -> (&'static Op, R),
    ) -> R {
        let serial = supervisor.identify(self.id());
        supervisor.announce(serial, kind == TargetKind::Load);
        let muted = supervisor.mute();
        let mut latch = self.latch();
        let (op, result) = step(&mut latch.guarded().state);
        release(latch, op);
        drop(muted);
        supervisor.record(Origin { op, at }, serial);
        result
    }

    #[cold]
    pub(super) fn wait_supervised<R>(
        &self,
        supervisor: Supervisor,
        request: &Request,
        mut step: impl FnMut(&mut S, bool) -> Option<(&'static Op, R)>,
    ) -> R {
        let serial = supervisor.identify(self.id());
        let left = request.timer.map(|timer| timer.remaining().as_nanos());
        let now = supervisor.announce(serial, false);
        let deadline = left.and_then(|left| u64::try_from(u128::from(now) + left).ok());
        let (muted, mut gives_up) = (supervisor.mute(), false);
        let (op, result) = loop {
            let mut latch = self.latch();
            if let Some((op, result)) = step(&mut latch.guarded().state, gives_up) {
                release(latch, op);
                break (op, result);
            }
            let word = Arc::new(AtomicU32::new(0));
            let waiters = &mut latch.guarded().waiters;
            // A wait that gave up has left its entry behind.
            waiters
                .retain(|it| !matches!(it, Waiter::Supervised(it) if Arc::strong_count(it) == 1));
            waiters.push(Waiter::Supervised(Arc::clone(&word)));
            drop(latch);
            gives_up = supervisor.block(&word, serial, deadline, request.may_wake_spuriously);
        };
        drop(muted);
        supervisor.record(Origin { op, at: request.at }, serial);
        result
    }
}

/// Ends the step that made `op`, and wakes those that must try again.
fn release<S>(mut latch: Latched<'_, S>, op: &Op) {
    if op.wakes() {
        let waiters = std::mem::take(&mut latch.guarded().waiters);
        drop(latch);
        wake(waiters, None);
    }
}
