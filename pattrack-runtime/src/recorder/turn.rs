//! A thread's dealings with the scheduler: where it offers the turn, blocks and is unwound.

use super::controlled;
use super::request::{Request, Target};
use super::state::{Recorder, now};
use crate::event::{Caller, Identity, Origin};
use crate::scheduler::{Lease, Reason, Signal, Wait};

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
    pub(crate) fn point_or_unwind(&self, at: Caller, id: &Identity) -> bool {
        let is_careful = self.signal.flags() != 0;
        if is_careful && !self.careful_point(at, Some(Target { id, is_poll: false })) {
            self.unwind_if_aborted();
        }
        is_careful
    }

    /// Returns whether the run goes on.
    #[inline(never)]
    fn careful_point(&self, at: Caller, target: Option<Target<'_>>) -> bool {
        let mut flags = self.signal.flags();
        if let (true, Some(Target { id, is_poll })) = (flags & Signal::CONTROLLED != 0, target) {
            controlled::with(|controller, me| {
                controller.approach(me, self.identify(id), is_poll, at)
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
        let mut local = self.local.borrow_mut();
        if self.is_free.get() {
            local.floor = local.floor.max(now());
        }
        let stop = local.stops.visit(at);
        let must_ask = flags & Signal::ASK != 0 || self.signal.events() >= local.limit;
        drop(local);
        match stop {
            Some(reason) => self.offer(reason),
            None => !must_ask || self.offer(Reason::Ask),
        }
    }

    /// Offers the turn. Returns whether the run goes on.
    pub(super) fn offer(&self, reason: Reason) -> bool {
        let stamp = self.local.borrow().stamp();
        let lease = self.scheduler().offer(&self.signal, stamp, reason);
        lease.map(|lease| self.take(lease)).is_ok()
    }

    /// Goes on under `lease`. Returns whether a timer ended the wait for it.
    fn take(&self, lease: Lease) -> bool {
        let mut local = self.local.borrow_mut();
        self.is_free.set(lease.is_free);
        local.limit = lease.limit;
        local.floor = local.floor.max(lease.stamp);
        if self.is_free.get() {
            local.floor = local.floor.max(now());
        }
        lease.timed_out
    }

    /// Blocks until `object` changes. Returns whether the request's timer ran out.
    pub(crate) fn block(&self, request: &Request, object: Option<&Identity>) -> bool {
        let wait = Wait {
            operation: request.op.name,
            at: request.at,
            object: object.map(|id| self.identify(id)),
            claim: request.claim,
            timer: request.timer,
        };
        let origin = Origin {
            op: request.op,
            at: request.at,
        };
        controlled::with(|controller, me| controller.block(me, origin, request.timer.is_some()));
        let local = self.local.borrow();
        let lease = self
            .scheduler()
            .block(&self.signal, local.stamp(), wait, &local.held);
        drop(local);
        controlled::with(|controller, me| controller.resume(me));
        if self.has_ended() {
            self.unwind_if_aborted();
        }
        lease.is_ok_and(|lease| self.take(lease))
    }

    /// Lets other threads go first, if this one seems to be waiting for them.
    pub(crate) fn yield_turn(&self) {
        self.signal.count_pause();
        if !self.is_free.get() && !self.has_ended() {
            self.offer(Reason::Yield);
        }
        self.unwind_if_aborted();
    }

    /// Sleeps without the turn. If the run ends first, so does this, with time left on the timer.
    pub(crate) fn sleep(&self, request: &Request) {
        self.signal.count_pause();
        while !self.block(request, None) && !self.has_ended() {}
    }

    pub(crate) fn step_outside(&self) {
        let stamp = self.local.borrow().stamp();
        self.scheduler().step_outside(&self.signal, stamp);
    }

    pub(crate) fn finish(&self) {
        controlled::with(|controller, me| controller.finish(me));
        let local = self.local.borrow();
        self.scheduler()
            .finish(&self.signal, local.stamp(), &local.held);
    }

    pub(crate) fn unwind_if_aborted(&self) {
        if self.is_aborted() && !self.is_exiting.get() && !std::thread::panicking() {
            std::panic::resume_unwind(Box::new(Aborted));
        }
    }
}
