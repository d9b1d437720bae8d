//! A thread's dealings with the scheduler: where it offers the turn, blocks and is unwound.

use pattrack_scheduler::{ObjectKey, Operation, SiteKey, Wakeup};

use super::controlled;
use super::request::{Request, Target, TargetKind};
use super::state::{Recorder, now};
use crate::event::{Caller, Identity, Op, Origin, Purpose};
use crate::scheduling::{Grant, Signal, Step, Wait};

/// What the threads of an aborted run are unwound with.
struct Aborted;

impl Recorder {
    /// Comes before each event, exactly once. The turn can pass here.
    #[inline(always)]
    pub(crate) fn point(&self, at: Caller, target: Option<Target<'_>>) {
        if self.signal.flags() != 0 {
            self.careful_point(at, target);
        }
    }

    /// A [`point`](Self::point) at which a thread of an aborted run can be got rid of. Returns
    /// whether it took the slow path.
    #[inline(always)]
    pub(crate) fn point_or_unwind(&self, at: Caller, target: Target<'_>) -> bool {
        let is_careful = self.signal.flags() != 0;
        if is_careful && !self.careful_point(at, Some(target)) {
            self.unwind_if_aborted();
        }
        is_careful
    }

    /// Returns whether the run goes on.
    #[inline(never)]
    fn careful_point(&self, at: Caller, target: Option<Target<'_>>) -> bool {
        let mut flags = self.signal.flags();
        if let (true, Some(Target { id, kind })) = (flags & Signal::CONTROLLED != 0, target) {
            controlled::with(|controller, me| {
                controller.approach(me, self.identify(id), kind == TargetKind::Poll, at)
            });
            flags = self.signal.flags();
        }
        if flags & Signal::JOIN != 0 {
            self.thread.join_finished_tasks(at);
            flags = self.signal.flags();
        }
        if flags & Signal::ENDED != 0 {
            return false;
        }
        if self.is_free.get() {
            let local = &mut *self.local.borrow_mut();
            local.floor = local.floor.max(now());
        } else {
            return self.announce(at, target);
        }
        flags & Signal::ASK == 0 || self.ask()
    }

    /// Tells the scheduler of a steered run what comes next. Returns whether the run goes on.
    #[inline(always)]
    fn announce(&self, at: Caller, target: Option<Target<'_>>) -> bool {
        // Hashing the file's name would cost more than the rest of the operation.
        let (mut file, mut hash) = self.file.get();
        if !std::ptr::eq(file, at.file()) {
            (file, hash) = (at.file(), SiteKey::file_hash(at.file()));
            self.file.set((file, hash));
        }
        let (object, is_read) = match target {
            Some(target) => (
                Some(ObjectKey(self.identify(target.id))),
                target.kind == TargetKind::Load,
            ),
            None => (None, false),
        };
        let site = SiteKey::in_file(hash, at.line(), at.column());
        let operation = Operation {
            site,
            object,
            is_read,
        };
        let Ok(Step { grant, stops_after }) = self.turns().before(&self.signal, operation) else {
            return false;
        };
        if let Some(grant) = grant {
            self.take(grant);
        }
        self.stops_after.set(stops_after);
        true
    }

    /// Comes after each event, once other threads can see it. The turn can pass here too, before
    /// the plain code that follows.
    #[inline(always)]
    pub(crate) fn after(&self, op: &Op) {
        if self.stops_after.get() {
            self.stop_after(op);
        }
    }

    #[cold]
    fn stop_after(&self, op: &Op) {
        self.stops_after.set(false);
        // The parent of a thread that starts or ends may be waiting for it out of our sight.
        if !matches!(op.purpose, Purpose::Launch | Purpose::Exit) {
            let _ = (self.turns().after(&self.signal)).map(|grant| self.take(grant));
        }
    }

    /// Waits until the thread may run. Returns whether the run goes on.
    pub(super) fn ask(&self) -> bool {
        let grant = self.turns().ask(&self.signal);
        grant.map(|grant| self.take(grant)).is_ok()
    }

    /// Goes on under `grant`. Returns whether the wait for it has been given up.
    fn take(&self, grant: Grant) -> bool {
        let mut local = self.local.borrow_mut();
        self.is_free.set(grant.is_free);
        self.woke_spuriously.set(grant.wakeup == Wakeup::Spurious);
        local.floor = local.floor.max(grant.stamp);
        if self.is_free.get() {
            local.floor = local.floor.max(now());
        }
        grant.wakeup != Wakeup::Normal
    }

    /// Which of `count` waiters the thread's notification wakes. 0 has waited longest.
    pub(crate) fn pick_waiter(&self, count: usize) -> usize {
        match self.is_free.get() {
            true => 0,
            false => self.turns().pick_waiter(&self.signal, count),
        }
    }

    /// Blocks until `object` changes. Returns whether the request's timer ran out, or the thread
    /// has woken spuriously.
    pub(crate) fn block(&self, request: &Request, object: Option<&Identity>) -> bool {
        let wait = Wait {
            operation: request.op.name,
            at: request.at,
            object: object.map(|id| self.identify(id)),
            claim: request.claim,
            timer: request.timer,
            may_wake_spuriously: request.may_wake_spuriously,
        };
        let origin = Origin {
            op: request.op,
            at: request.at,
        };
        controlled::with(|controller, me| controller.block(me, origin, request.timer.is_some()));
        let local = self.local.borrow();
        let grant = self.turns().block(&self.signal, wait, &local.held);
        drop(local);
        controlled::with(|controller, me| controller.resume(me));
        if self.has_ended() {
            self.unwind_if_aborted();
        }
        grant.is_ok_and(|grant| self.take(grant))
    }

    /// Lets other threads go first, if this one seems to be waiting for them.
    pub(crate) fn yield_turn(&self) {
        self.signal.count_pause();
        if !self.is_free.get() && !self.has_ended() {
            let _ = (self.turns().yield_now(&self.signal)).map(|grant| self.take(grant));
        }
        self.unwind_if_aborted();
    }

    /// Sleeps without the turn. If the run ends first, so does this, with time left on the timer.
    pub(crate) fn sleep(&self, request: &Request) {
        self.signal.count_pause();
        while !self.block(request, None) && !self.has_ended() {}
    }

    pub(crate) fn step_outside(&self) {
        self.turns().step_outside(&self.signal);
    }

    pub(crate) fn finish(&self) {
        controlled::with(|controller, me| controller.finish(me));
        let local = self.local.borrow();
        self.turns().finish(&self.signal, &local.held);
    }

    pub(crate) fn unwind_if_aborted(&self) {
        if self.is_aborted() && !self.is_exiting.get() && !std::thread::panicking() {
            std::panic::resume_unwind(Box::new(Aborted));
        }
    }
}
