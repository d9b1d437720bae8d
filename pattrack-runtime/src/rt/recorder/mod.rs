//! A thread's part in a run: its log, its locks, and its dealings with the scheduler.

mod shortcut;
mod stops;

use std::cell::{Cell, RefCell};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crate::id::{Id, Serials};
use crate::key::Value;
use crate::log::{Origin, Writer};
use crate::mark::Arg;
use crate::op::{Effect, Op};
use crate::rt::life::Life;
use crate::rt::panics::Aborted;
use crate::rt::pilot::{self, Target};
use crate::rt::{Caller, Request};
use crate::sched::{End, Grip, Held, Lease, Reason, Scheduler, Signal, Wait};
use stops::Stops;

thread_local! {
    /// It has no destructor, so that the user's thread-locals can record in theirs.
    static CURRENT: Cell<*const Recorder> = const { Cell::new(ptr::null()) };
}

/// Calls `f` with the recorder of the logical thread that is running, if it belongs to a run.
#[inline(always)]
pub(crate) fn with<R>(f: impl FnOnce(Option<&Recorder>) -> R) -> R {
    // SAFETY: the pointer is null or that of a live `Installed`. Those are dropped only by the
    // frame that made them or at the thread's end, and so after `f` has returned.
    f(unsafe { CURRENT.get().as_ref() })
}

/// A recorder that is its thread's current one, until this is dropped.
pub(super) struct Installed {
    recorder: std::rc::Rc<Recorder>,
    outer: *const Recorder,
}

impl std::ops::Deref for Installed {
    type Target = Recorder;

    fn deref(&self) -> &Recorder {
        &self.recorder
    }
}

impl Drop for Installed {
    fn drop(&mut self) {
        CURRENT.set(self.outer);
    }
}

/// Nanoseconds on a clock that every thread of the process shares.
fn now() -> u64 {
    static START: OnceLock<Instant> = OnceLock::new();
    START.get_or_init(Instant::now).elapsed().as_nanos() as u64
}

pub(crate) struct Recorder {
    pub(crate) life: Arc<Life>,
    /// The life's signal, which every operation reads.
    signal: Arc<Signal>,
    /// Whether stamps follow the real clock. In a steered run they follow the turn.
    is_free: Cell<bool>,
    /// Unwinding would abort the process, because thread-locals are being dropped.
    pub(super) is_exiting: Cell<bool>,
    local: RefCell<Local>,
}

struct Local {
    /// What the next stamp must exceed, besides the last.
    floor: u64,
    /// It offers the turn when it has recorded this many events.
    limit: u64,
    held: Vec<Held>,
    stops: Stops,
    serials: Serials,
    writer: Writer,
}

impl Recorder {
    /// Makes the calling thread live `life`, and waits until it may run.
    pub(super) fn install(life: Arc<Life>, writer: Writer) -> Installed {
        let plan = life.run.plan.as_ref();
        let stops = plan.map_or_else(Stops::default, |plan| Stops::of(plan, &life.path));
        // A thread holds itself, and a join waits for that, so that a lock cycle can go through one.
        let itself = Held {
            object: life.object.id().serial(),
            grip: Grip::Exclusive,
        };
        life.signal.set(Signal::PILOTED, life.run.pilot.is_some());
        let recorder = std::rc::Rc::new(Self {
            is_free: Cell::new(life.run.plan.is_none()),
            signal: Arc::clone(&life.signal),
            life,
            is_exiting: Cell::new(false),
            local: RefCell::new(Local {
                floor: 0,
                limit: 0,
                held: vec![itself],
                stops,
                serials: Serials::default(),
                writer,
            }),
        });
        let outer = CURRENT.replace(std::rc::Rc::as_ptr(&recorder));
        recorder.offer(Reason::Ask);
        Installed { recorder, outer }
    }

    fn scheduler(&self) -> &Scheduler {
        &self.life.run.scheduler
    }

    #[inline(always)]
    pub(crate) fn has_ended(&self) -> bool {
        self.signal.flags() & Signal::ENDED != 0
    }

    pub(super) fn is_unsteered(&self) -> bool {
        self.signal.flags() == 0
    }

    pub(crate) fn is_aborted(&self) -> bool {
        self.has_ended() && self.scheduler().ending() == Some(End::Aborted)
    }

    pub(super) fn identify(&self, id: &Id) -> u64 {
        id.identify(&mut self.local.borrow_mut().serials)
    }

    /// Comes before each event, exactly once. The turn can pass here.
    #[inline(always)]
    pub(super) fn point(&self, at: Caller, target: Option<Target<'_>>) {
        if self.signal.flags() != 0 {
            self.careful_point(at, target);
        }
    }

    /// A [`point`](Self::point) at which a thread of an aborted run can be got rid of. Returns
    /// whether it took the slow path.
    #[inline(always)]
    pub(super) fn point_or_unwind(&self, at: Caller, id: &Id) -> bool {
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
        if let (true, Some(Target { id, is_poll })) = (flags & Signal::PILOTED != 0, target) {
            pilot::with(|pilot, me| pilot.approach(me, self.identify(id), is_poll, at));
            flags = self.signal.flags();
        }
        if flags & Signal::JOIN != 0 {
            self.life.join_finished_tasks(at);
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
    fn offer(&self, reason: Reason) -> bool {
        let stamp = self.local.borrow().stamp();
        let lease = self.scheduler().offer(&self.signal, stamp, reason);
        lease.map(|lease| self.take(lease)).is_ok()
    }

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
    pub(super) fn block(&self, request: &Request, object: Option<&Id>) -> bool {
        let wait = Wait {
            operation: request.op.name,
            at: request.at,
            object: object.map(|id| self.identify(id)),
            claim: request.claim,
            timer: request.timer,
        };
        pilot::with(|pilot, me| pilot.block(me, request));
        let local = self.local.borrow();
        let lease = self
            .scheduler()
            .block(&self.signal, local.stamp(), wait, &local.held);
        drop(local);
        pilot::with(|pilot, me| pilot.resume(me));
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

    pub(super) fn step_outside(&self) {
        let stamp = self.local.borrow().stamp();
        self.scheduler().step_outside(&self.signal, stamp);
    }

    pub(super) fn finish(&self) {
        pilot::with(|pilot, me| pilot.finish(me));
        let local = self.local.borrow();
        self.scheduler()
            .finish(&self.signal, local.stamp(), &local.held);
    }

    pub(crate) fn unwind_if_aborted(&self) {
        if self.is_aborted() && !self.is_exiting.get() && !std::thread::panicking() {
            std::panic::resume_unwind(Box::new(Aborted));
        }
    }

    /// Records an operation, under the latch of the object that `id` names.
    ///
    /// Looking at the end flag under the latch keeps the trace whole: no operation is recorded if
    /// one that it depends on was not.
    pub(super) fn operation(&self, origin: Origin, id: &Id) {
        if self.signal.flags() & (Signal::ENDED | Signal::PILOTED) != 0 && !self.report(origin.op) {
            return;
        }
        let local = &mut *self.local.borrow_mut();
        let object = id.identify(&mut local.serials);
        let mut stamp = local.stamp();
        match origin.op.effect {
            Effect::Acquire(grip) => local.held.push(Held { object, grip }),
            Effect::Release(_) => local.release(object),
            Effect::Convert(grip) => {
                local.release(object);
                local.held.push(Held { object, grip });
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

    /// Tells the pilot of an operation, and returns whether a pilot's run goes on.
    #[cold]
    fn report(&self, op: &'static Op) -> bool {
        pilot::with(|pilot, me| pilot.commit(me, op)).is_some()
    }

    /// The same, for a mark.
    #[cold]
    fn report_mark(&self, args: &[Arg<'_>]) -> bool {
        let report = |pilot: &dyn pilot::Pilot, me: &Life| {
            for arg in args {
                if let Value::Object(id) = arg.value {
                    pilot.mark(me, self.identify(id), arg.exclusive);
                }
            }
        };
        pilot::with(report).is_some()
    }

    pub(crate) fn mark(&self, origin: Origin, args: &[Arg<'_>]) {
        self.point(origin.at, None);
        if self.signal.flags() & (Signal::ENDED | Signal::PILOTED) != 0 && !self.report_mark(args) {
            return;
        }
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

    /// Records that an object, last used at `stamp`, has been dropped. This is no event.
    pub(crate) fn retire(&self, serial: u64, stamp: u64) {
        if let (false, Ok(mut local)) = (self.has_ended(), self.local.try_borrow_mut()) {
            let time = if self.is_free.get() { now() } else { 0 };
            let stamp = local.stamp().max(stamp).max(time) + 1;
            local.writer.retirement(stamp, serial);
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
    fn stamp(&self) -> u64 {
        let last = self.writer.stamp();
        if last > self.floor { last } else { self.floor }
    }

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
