//! Mutexes, reader-writer locks and spin locks.

use std::ffi::c_int;

use pattrack_scheduler::Wakeup;

use super::timeout::Timeout;
use super::word::{self, Object, target};
use crate::library::linux::c::{self, Timespec};
use crate::library::linux::pthread::Attribute;
use crate::library::model::Awaited;
use crate::library::role::{ROLE, Role};
use crate::library::run::{Turn, monitor};
use crate::protocol::{Op, Operand};

mod real {
    use std::ffi::c_int;

    use crate::library::linux::c::Timespec;
    use crate::library::shims::pthread::word::Object;

    unsafe extern "C" {
        pub(super) fn pthread_mutex_lock(lock: Object) -> c_int;
        pub(super) fn pthread_mutex_trylock(lock: Object) -> c_int;
        pub(super) fn pthread_mutex_timedlock(lock: Object, time: &Timespec) -> c_int;
        pub(super) fn pthread_mutex_unlock(lock: Object) -> c_int;
        pub(super) fn pthread_rwlock_rdlock(lock: Object) -> c_int;
        pub(super) fn pthread_rwlock_tryrdlock(lock: Object) -> c_int;
        pub(super) fn pthread_rwlock_timedrdlock(lock: Object, time: &Timespec) -> c_int;
        pub(super) fn pthread_rwlock_wrlock(lock: Object) -> c_int;
        pub(super) fn pthread_rwlock_trywrlock(lock: Object) -> c_int;
        pub(super) fn pthread_rwlock_timedwrlock(lock: Object, time: &Timespec) -> c_int;
        pub(super) fn pthread_rwlock_unlock(lock: Object) -> c_int;
        pub(super) fn pthread_spin_lock(lock: Object) -> c_int;
        pub(super) fn pthread_spin_trylock(lock: Object) -> c_int;
        pub(super) fn pthread_spin_unlock(lock: Object) -> c_int;
    }
}

/// What kind of lock it is, and how it is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Mutex,
    Read,
    Write,
    Spin,
}

#[derive(Clone, Copy)]
pub(super) struct Lock(Object, Mode);

impl Lock {
    /// # Safety
    ///
    /// `object` is a lock of that kind, for as long as this is used.
    pub(super) unsafe fn new(object: Object, mode: Mode) -> Self {
        Self(object, mode)
    }

    fn operand(self) -> Operand {
        let (address, has_readers) = (self.0 as u64, matches!(self.1, Mode::Read | Mode::Write));
        Operand::Lock {
            address,
            has_readers,
        }
    }

    pub(super) fn is_shared(self) -> bool {
        // SAFETY: it is a lock of this kind.
        unsafe {
            match self.1 {
                Mode::Mutex => Attribute::SharedMutex.is_set(self.0),
                Mode::Read | Mode::Write => Attribute::SharedRwLock.is_set(self.0),
                Mode::Spin => false,
            }
        }
    }

    fn try_real(self) -> c_int {
        // SAFETY: it is a lock of this kind.
        unsafe {
            match self.1 {
                Mode::Mutex => real::pthread_mutex_trylock(self.0),
                Mode::Read => real::pthread_rwlock_tryrdlock(self.0),
                Mode::Write => real::pthread_rwlock_trywrlock(self.0),
                Mode::Spin => real::pthread_spin_trylock(self.0),
            }
        }
    }

    /// Waits for it in glibc, until a date by the machine's clock.
    fn take_real(self, until: Option<Timespec>) -> c_int {
        // SAFETY: it is a lock of this kind.
        unsafe {
            match (self.1, &until) {
                (Mode::Mutex, None) => real::pthread_mutex_lock(self.0),
                (Mode::Mutex, Some(time)) => real::pthread_mutex_timedlock(self.0, time),
                (Mode::Read, None) => real::pthread_rwlock_rdlock(self.0),
                (Mode::Read, Some(time)) => real::pthread_rwlock_timedrdlock(self.0, time),
                (Mode::Write, None) => real::pthread_rwlock_wrlock(self.0),
                (Mode::Write, Some(time)) => real::pthread_rwlock_timedwrlock(self.0, time),
                (Mode::Spin, None) => real::pthread_spin_lock(self.0),
                (Mode::Spin, Some(_)) => c::ETIMEDOUT,
            }
        }
    }

    fn release_real(self) -> c_int {
        // SAFETY: it is a lock of this kind.
        unsafe {
            match self.1 {
                Mode::Mutex => real::pthread_mutex_unlock(self.0),
                Mode::Read | Mode::Write => real::pthread_rwlock_unlock(self.0),
                Mode::Spin => real::pthread_spin_unlock(self.0),
            }
        }
    }

    /// Logs a call that has tried to take it, and gives that call's `error`.
    fn record_taking(self, turn: &mut Turn, error: c_int) -> c_int {
        let op = match error {
            0 | c::EOWNERDEAD if self.1 == Mode::Read => Op::LockShared,
            0 | c::EOWNERDEAD => Op::Lock,
            _ => Op::FailedLock,
        };
        if op != Op::FailedLock {
            turn.acquire(target(self.0));
        }
        turn.record(op, self.operand());
        error
    }

    /// Takes it as one operation, and gives the call's error.
    pub(super) fn take_with(self, turn: &mut Turn, timeout: Timeout) -> c_int {
        turn.announce(Some(target(self.0)), false);
        let error = match self.is_shared() {
            true => turn.away(|| self.take_real(timeout.by_real(c::CLOCK_REALTIME))),
            false => self.wait(turn, timeout).unwrap_or_else(|error| error),
        };
        self.record_taking(turn, error)
    }

    fn wait(self, turn: &mut Turn, timeout: Timeout) -> Result<c_int, c_int> {
        loop {
            let error = match self.try_real() {
                // Only a call that may wait tells a thread that it holds the lock itself.
                c::EBUSY => self.take_real(Some(Timespec::default())),
                error => error,
            };
            if error != c::ETIMEDOUT {
                return Ok(error);
            }
            // Programs do release a mutex that another thread has taken, and glibc lets them.
            let (address, deadline) = (self.0 as usize, timeout.deadline()?);
            (turn.thread().holds).set_awaited(Some(Awaited {
                address,
                stays_with_holder: false,
            }));
            let wakeup = word::wait(turn, self.0, deadline, Turn::block_for);
            turn.thread().holds.set_awaited(None);
            if wakeup == Wakeup::TimedOut {
                return Err(c::ETIMEDOUT);
            }
        }
    }

    /// Releases it as one operation. `then` is called before any other thread can run.
    pub(super) fn release_with(self, turn: &mut Turn, then: impl FnOnce(&mut Turn)) -> c_int {
        turn.announce(Some(target(self.0)), false);
        turn.release(target(self.0));
        let error = self.release_real();
        if error == 0 {
            word::wake(turn, self.0);
            then(turn);
        }
        turn.record(
            if error == 0 {
                Op::Unlock
            } else {
                Op::FailedLock
            },
            self.operand(),
        );
        error
    }

    fn take(self, timeout: Timeout) -> c_int {
        if let Some(mut turn) = word::enter() {
            return self.take_with(&mut turn, timeout);
        } else if let Role::Finishing(_) = ROLE.get() {
            match self.try_real() {
                c::EBUSY => monitor::resume_for_good(),
                error => return error,
            }
        }
        self.take_real(timeout.by_real(c::CLOCK_REALTIME))
    }

    fn try_to_take(self) -> c_int {
        let Some(mut turn) = word::enter() else {
            return self.try_real();
        };
        turn.announce(Some(target(self.0)), false);
        self.record_taking(&mut turn, self.try_real())
    }

    fn release(self) -> c_int {
        let Some(mut turn) = word::enter() else {
            let error = self.release_real();
            word::note_unscheduled_wake();
            return error;
        };
        self.release_with(&mut turn, |_| ())
    }
}

type Time<'a> = Option<&'a Timespec>;

replace! {
    fn pthread_mutex_lock(it: Object) = Lock::new(it, Mode::Mutex).take(Timeout::NEVER);
    fn pthread_mutex_trylock(it: Object) = Lock::new(it, Mode::Mutex).try_to_take();
    fn pthread_mutex_timedlock(it: Object, time: Time<'_>) =
        Lock::new(it, Mode::Mutex).take(Timeout::at_date(time));
    fn pthread_mutex_clocklock(it: Object, clock: c_int, time: Time<'_>) =
        Lock::new(it, Mode::Mutex).take(Timeout::at(clock, time));
    fn pthread_mutex_unlock(it: Object) = Lock::new(it, Mode::Mutex).release();

    fn pthread_rwlock_rdlock(it: Object) = Lock::new(it, Mode::Read).take(Timeout::NEVER);
    fn pthread_rwlock_tryrdlock(it: Object) = Lock::new(it, Mode::Read).try_to_take();
    fn pthread_rwlock_timedrdlock(it: Object, time: Time<'_>) =
        Lock::new(it, Mode::Read).take(Timeout::at_date(time));
    fn pthread_rwlock_clockrdlock(it: Object, clock: c_int, time: Time<'_>) =
        Lock::new(it, Mode::Read).take(Timeout::at(clock, time));
    fn pthread_rwlock_wrlock(it: Object) = Lock::new(it, Mode::Write).take(Timeout::NEVER);
    fn pthread_rwlock_trywrlock(it: Object) = Lock::new(it, Mode::Write).try_to_take();
    fn pthread_rwlock_timedwrlock(it: Object, time: Time<'_>) =
        Lock::new(it, Mode::Write).take(Timeout::at_date(time));
    fn pthread_rwlock_clockwrlock(it: Object, clock: c_int, time: Time<'_>) =
        Lock::new(it, Mode::Write).take(Timeout::at(clock, time));
    fn pthread_rwlock_unlock(it: Object) = Lock::new(it, Mode::Write).release();

    fn pthread_spin_lock(it: Object) = Lock::new(it, Mode::Spin).take(Timeout::NEVER);
    fn pthread_spin_trylock(it: Object) = Lock::new(it, Mode::Spin).try_to_take();
    fn pthread_spin_unlock(it: Object) = Lock::new(it, Mode::Spin).release();
}
