//! Stamps a thread's events, and writes them to its log.

use std::sync::atomic::Ordering::Relaxed;

use super::controlled;
use super::state::{Local, Recorder, now};
use crate::event::{Arg, Effect, Identity, Op, Origin, Value};
use crate::run_state::controller::{Controlled, Controller};
use crate::scheduling::{Held, Signal};

impl Recorder {
    /// Records an operation, under the latch of the object that `id` names.
    ///
    /// Looking at the end flag under the latch keeps the trace whole: no operation is recorded if
    /// one that it depends on was not.
    pub(crate) fn operation(&self, origin: Origin, id: &Identity) {
        if self.signal.flags() & (Signal::ENDED | Signal::CONTROLLED) != 0
            && !self.report(origin.op)
        {
            return;
        }
        let local = &mut *self.local.borrow_mut();
        let object = id.identify(&mut local.serials);
        let mut stamp = local.stamp();
        match origin.op.effect {
            Effect::Acquire(mode) => local.held.push(Held { object, mode }),
            Effect::Release(_) => local.release(object),
            Effect::Convert(mode) => {
                local.release(object);
                local.held.push(Held { object, mode });
            }
            // Reading the clock costs more than a lock does, so locks go without.
            _ if self.is_free.get() => stamp = stamp.max(now()),
            _ => {}
        }
        let before = id.stamp.load(Relaxed);
        stamp = if stamp > before { stamp } else { before } + 1;
        id.stamp.store(stamp, Relaxed);
        local.writer.operation(origin, stamp, object);
        self.count(stamp);
    }

    /// Tells the controller of an operation. Returns false, so that it is not recorded, if the run is over.
    #[cold]
    fn report(&self, op: &'static Op) -> bool {
        controlled::with(|controller, me| controller.commit(me, op)).is_some()
    }

    /// The same, for a mark.
    #[cold]
    fn report_mark(&self, args: &[Arg<'_>]) -> bool {
        let report = |controller: &dyn Controller, me: Controlled<'_>| {
            for arg in args {
                match arg.value {
                    Value::Object(id) => controller.mark(me, self.identify(id), arg.exclusive),
                    Value::Atomic(serial) => controller.mark(me, serial, arg.exclusive),
                    _ => {}
                }
            }
        };
        controlled::with(report).is_some()
    }

    pub(crate) fn mark(&self, origin: Origin, args: &[Arg<'_>]) {
        self.point(origin.at, None);
        if self.signal.flags() & (Signal::ENDED | Signal::CONTROLLED) != 0
            && !self.report_mark(args)
        {
            return;
        }
        self.write_mark(origin, args);
        self.after(origin.op);
    }

    #[inline(always)]
    fn write_mark(&self, origin: Origin, args: &[Arg<'_>]) {
        let local = &mut *self.local.borrow_mut();
        let mut stamp = local
            .stamp()
            .max(if self.is_free.get() { now() } else { 0 });
        // The real clock orders exclusive marks too, unless it is too coarse to tell them apart.
        for arg in args {
            if let Value::Object(id) = arg.value {
                id.identify(&mut local.serials);
                stamp = stamp.max(id.stamp.load(Relaxed));
            }
        }
        stamp += 1;
        for arg in args {
            if let Value::Object(id) = arg.value {
                id.stamp.fetch_max(stamp, Relaxed);
            }
        }
        local.writer.mark(origin, stamp, args);
        self.count(stamp);
    }

    /// Records that an object has been dropped. This is no event.
    pub(crate) fn retire(&self, id: &Identity) {
        if let (false, Ok(mut local)) = (self.has_ended(), self.local.try_borrow_mut()) {
            let time = if self.is_free.get() { now() } else { 0 };
            let stamp = local.stamp().max(id.stamp.load(Relaxed)).max(time) + 1;
            local.writer.retirement(stamp, id.serial());
            self.signal.set_stamp(stamp);
        }
    }

    #[inline(always)]
    fn count(&self, stamp: u64) {
        self.signal.count_event();
        self.signal.set_stamp(stamp);
    }
}

impl Local {
    #[inline(always)]
    fn release(&mut self, object: u64) {
        match self.held[..] {
            [.., last] if last.object == object => drop(self.held.pop()),
            _ => self.release_out_of_order(object),
        }
    }

    #[cold]
    fn release_out_of_order(&mut self, object: u64) {
        if let Some(index) = self.held.iter().rposition(|held| held.object == object) {
            self.held.remove(index);
        }
    }
}
