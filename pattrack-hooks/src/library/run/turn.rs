//! What a thread can do in a hook, while it has the turn.

use std::ops::{Deref, DerefMut};
use std::sync::MutexGuard;
use std::sync::atomic::Ordering::{Relaxed, Release, SeqCst};
use std::sync::atomic::compiler_fence;

use pattrack_scheduler::{ActorIndex, Operation, SiteKey};

use super::monitor;
use super::state::{RunState, lock};
use super::watcher::access;
use crate::library::linux::task::Task;

use crate::library::linux::{Errno, Gate, errno, set_errno};
use crate::library::model::{Holder, Stack, Thread};
use crate::library::role::{HAS_SIGNAL, HAS_UNSCHEDULED_THREAD, Local, MONITOR, ROLE, Role};
use crate::protocol::{Event, Op, Operand, Record, Target};

/// libtest needs far fewer hooks than this to finish, unless it spins for a lock.
const CALLS_TO_FINISH: u32 = 2000;

/// What a signal's handler does to a wait.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnSignal {
    /// The wait goes on, as one for a lock does.
    GoesOn,
    /// It ends unless the handler has `SA_RESTART`, as `read` does.
    MayRestart,
    /// It ends, as `poll` and a sleep do.
    Ends,
}

/// A scheduled thread's stay in a hook. The run is locked, but for while the thread waits.
///
/// Dropping it puts `errno` back as it was.
pub(crate) struct Turn {
    pub(super) local: &'static Local,
    run: Option<MutexGuard<'static, RunState>>,
    errno: Errno,
    /// Whether the thread must stop once it has made the operation that it has announced.
    pub(crate) stops_after: bool,
    /// For the wait that it is in.
    pub(super) on_signal: OnSignal,
    /// Whether it is to act on `pthread_cancel` as it leaves the hook.
    pub(super) is_cancelling: bool,
}

impl Deref for Turn {
    type Target = RunState;

    #[inline]
    fn deref(&self) -> &RunState {
        self.run.as_ref().expect("a thread that runs has the lock")
    }
}

impl DerefMut for Turn {
    #[inline]
    fn deref_mut(&mut self) -> &mut RunState {
        self.run.as_mut().expect("a thread that runs has the lock")
    }
}

impl Drop for Turn {
    #[inline]
    fn drop(&mut self) {
        self.depart();
        set_errno(self.errno);
        if self.is_cancelling {
            // SAFETY: the program has asked for it, and the hook holds nothing more.
            unsafe { Task::cancel_current() };
        }
    }
}

impl Turn {
    /// Enters the run for a call that may wait for another thread. If libtest's main thread makes
    /// one as the process exits, the threads that were stopped go on.
    #[inline]
    pub(crate) fn enter_to_wait() -> Option<Self> {
        monitor::resume_if_exiting();
        Self::enter()
    }

    /// Enters the run for a call that is no place to switch in the runs of tokens of format 2.
    #[inline]
    pub(crate) fn enter_new_place() -> Option<Self> {
        Self::enter().filter(|turn| turn.model.has_all_places())
    }

    /// Enters the run, if the calling thread is scheduled and is not in a hook already.
    #[inline]
    pub(crate) fn enter() -> Option<Self> {
        match ROLE.get() {
            Role::Scheduled(local) if !local.is_in_hook.load(Relaxed) => {
                let mut turn = Self::of(local);
                turn.arrive();
                Some(turn)
            }
            Role::Finishing(CALLS_TO_FINISH..) => {
                monitor::resume_run();
                None
            }
            Role::Finishing(calls) => {
                ROLE.set(Role::Finishing(calls + 1));
                None
            }
            Role::Unscheduled if !HAS_UNSCHEDULED_THREAD.load(Relaxed) => {
                HAS_UNSCHEDULED_THREAD.store(true, Relaxed);
                None
            }
            _ => None,
        }
    }

    /// Waits for a new thread's first turn.
    pub(crate) fn first(local: &'static Local) -> Self {
        let mut turn = Self::of(local);
        turn.wait();
        turn
    }

    #[inline]
    fn of(local: &'static Local) -> Self {
        Self {
            local,
            run: None,
            errno: errno(),
            stops_after: false,
            on_signal: OnSignal::GoesOn,
            is_cancelling: false,
        }
    }

    #[inline]
    fn set_in_hook(&self, is_in_hook: bool) {
        // A signal handler on this thread must see it change on the right side of the lock.
        compiler_fence(SeqCst);
        self.local.is_in_hook.store(is_in_hook, Relaxed);
        compiler_fence(SeqCst);
    }

    /// Comes in from the test's code.
    #[inline]
    fn arrive(&mut self) {
        access::disown();
        self.set_in_hook(true);
        self.run = Some(lock());
        self.watch(|watcher, _| watcher.settle());
        let index = self.index();
        let run = &mut **self;
        run.calls += 1;
        if run.model.holder == Holder::Thread(index) {
            run.charge_computing();
        }
        if run.model.holder != Holder::Thread(index) {
            self.come_back();
        } else if run.model.is_over() {
            run.model.holder = Holder::Over(Some(index));
            self.locate();
            self.switch(Some(&MONITOR));
        }
    }

    /// Goes back to the test's code.
    #[inline]
    fn depart(&mut self) {
        let is_watched = self.run.is_some() && self.watch(|_, _| ()).is_some();
        self.run = None;
        self.set_in_hook(false);
        if is_watched {
            // SAFETY: it has the turn, or has just lost it and so the watcher is off.
            unsafe { access::own() };
        }
    }

    /// The turn was taken from the thread while it was away.
    #[cold]
    fn come_back(&mut self) {
        let index = self.index();
        self.model.take_back(index);
        match self.model.holder {
            Holder::Nobody | Holder::Stuck => self.pass(),
            _ => self.switch(None),
        }
    }

    /// Makes a call that may block for a reason that the hooks do not know.
    pub(crate) fn away<T>(&mut self, call: impl FnOnce() -> T) -> T {
        self.depart();
        let result = call();
        self.arrive();
        result
    }

    #[inline]
    pub(super) fn local(&self) -> &'static Local {
        self.local
    }

    #[inline]
    pub(crate) fn index(&self) -> ActorIndex {
        self.local.acting().actor
    }

    /// The thread's own actor, even while it polls a task.
    #[inline]
    pub(crate) fn os_thread(&self) -> ActorIndex {
        self.local.index
    }

    #[inline]
    pub(crate) fn thread(&mut self) -> &mut Thread {
        let index = self.index();
        &mut self.model.threads[index]
    }

    /// Finds and notes the thread's stack.
    #[inline]
    pub(crate) fn locate(&mut self) -> Stack {
        let (range, run) = (self.local.own_stack(), &mut **self);
        let stack = run.stacks.current(run.process, range, &mut run.log);
        self.thread().stack = stack;
        stack
    }

    /// Announces an operation on `target`, and returns when the thread may make it. It must then
    /// [`record`](Self::record) exactly one event.
    #[inline]
    pub(crate) fn announce(&mut self, target: Option<Target>, is_read: bool) {
        let site = self.locate().key;
        self.announce_at(site, target, is_read);
    }

    /// Announces the thread's start or end, which are placed where it was spawned.
    pub(crate) fn announce_own(&mut self, op: Op) {
        let thread = self.thread();
        thread.stack = thread.spawned_at;
        let site = op.site(thread.stack.key);
        self.announce_at(site, Some(Target::Thread(self.index().0 as u32)), false);
    }

    #[inline]
    pub(super) fn announce_at(&mut self, site: SiteKey, target: Option<Target>, is_read: bool) {
        let index = self.index();
        let operation = Operation {
            site,
            object: target.map(Target::key),
            is_read,
        };
        if !is_read {
            self.model.outside.note_work();
        }
        self.begin_stretch();
        let stops = self.model.scheduler.before(index, operation);
        self.stops_after = stops.after;
        if stops.before {
            self.pass();
        }
    }

    /// Logs the operation that the thread has made.
    #[inline]
    pub(crate) fn record(&mut self, op: Op, operand: Operand) {
        let index = self.index();
        if !op.is_atomic() {
            self.watch(|watcher, _| watcher.record(op, operand));
        }
        let time = self.model.scheduler.now().as_nanos() as u64;
        let thread = self.thread();
        let event = Event {
            thread: index.0 as u32,
            stack: thread.stack.number,
            op,
            operand,
            time,
        };
        thread.prints = 0;
        thread.holds.note(op, operand, thread.stack.purpose);
        self.log.add(&Record::Event(event));
        self.log_decisions();
        self.watch(|watcher, _| watcher.settle());
        if std::mem::take(&mut self.stops_after) {
            self.model.scheduler.after(index);
            self.pass();
        }
    }

    /// Notes that the thread uses a pipe or a file here, in a way that its events do not show.
    pub(crate) fn note_unseen(&mut self, target: Target) {
        self.acquire(target);
        self.release(target);
        let thread = self.index().0 as u32;
        self.log.add(&Record::Unseen { thread, target });
    }

    /// Leaves the run for good.
    pub(crate) fn finish(mut self) {
        let index = self.index();
        ROLE.set(Role::Gone);
        self.remove_thread(index);
        let gate = self.pass_turn();
        self.run = None;
        drop(self);
        gate.open();
    }

    /// The thread has given up the turn. Returns when it has it again.
    #[inline(never)]
    pub(super) fn pass(&mut self) {
        let index = self.index();
        if self.model.outside.is_open && !self.model.scheduler.is_blocked(index) {
            if let Some(pause) = self.model.outside.pause_for_polling() {
                std::thread::sleep(pause);
                self.waited += pause;
            }
        }
        if HAS_UNSCHEDULED_THREAD.load(Relaxed) {
            self.open_outside();
        }
        let gate = self.pass_turn();
        if self.model.holder != Holder::Thread(index) {
            self.switch(Some(gate));
        }
    }

    fn switch(&mut self, next: Option<&Gate>) {
        let index = self.index();
        self.log_stop(index);
        self.run = None;
        if let Some(gate) = next {
            gate.open();
        }
        self.wait();
    }

    fn wait(&mut self) {
        let (local, on_signal) = (self.local, self.on_signal);
        local.gate.wait(on_signal != OnSignal::Ends, || {
            if on_signal != OnSignal::GoesOn {
                local.has_had_signal.store(true, Relaxed);
                HAS_SIGNAL.store(true, Release);
            }
        });
        self.run = Some(lock());
        local.has_had_signal.store(false, Relaxed);
        self.begin_stretch();
        // The test's addresses would otherwise depend on a race with that thread.
        if let Some(thread) = self.exiting.take() {
            thread.wait(self.peeker);
        }
    }
}
