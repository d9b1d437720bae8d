//! The mirror of parking_lot's `Condvar`.

use std::fmt;
use std::panic::Location;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::aliases::MutexGuard;
use super::raw::{Raw, timer_until};
use crate::event::{LockMode, Value, keys};
use crate::mirrors::sync::queue::{Original, WaitQueue};
use crate::mirrors::sync::undo::finally;
use crate::scheduling::{Claim, Timer};

/// parking_lot's `Condvar`, recorded. A waiter that wakes comes after the notification.
pub struct Condvar {
    queue: WaitQueue,
    /// The address of the mutex that the latest waiter came with.
    mutex: AtomicUsize,
}

/// Whether a timed wait on a [`Condvar`] timed out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitTimeoutResult(bool);

impl WaitTimeoutResult {
    /// Whether it did.
    pub fn timed_out(self) -> bool {
        self.0
    }
}

impl Condvar {
    /// A condition variable with no waiters.
    pub const fn new() -> Self {
        Self {
            queue: WaitQueue::new(Original::ParkingLot),
            mutex: AtomicUsize::new(0),
        }
    }

    /// Wakes one waiter. Returns whether there was one.
    #[track_caller]
    pub fn notify_one(&self) -> bool {
        self.queue.notify_one(Location::caller())
    }

    /// Wakes every waiter. Returns how many there were.
    #[track_caller]
    pub fn notify_all(&self) -> usize {
        self.queue.notify_all(Location::caller())
    }

    /// Unlocks the mutex, waits to be notified, and locks it again.
    #[track_caller]
    pub fn wait<T: ?Sized>(&self, mutex_guard: &mut MutexGuard<'_, T>) {
        self.wait_once(mutex_guard, None);
    }

    /// Waits for at most `timeout`.
    #[track_caller]
    pub fn wait_for<T: ?Sized>(
        &self,
        mutex_guard: &mut MutexGuard<'_, T>,
        timeout: Duration,
    ) -> WaitTimeoutResult {
        self.wait_once(mutex_guard, Timer::after(timeout))
    }

    /// Waits until `timeout` at the latest.
    #[track_caller]
    pub fn wait_until<T: ?Sized>(
        &self,
        mutex_guard: &mut MutexGuard<'_, T>,
        timeout: Instant,
    ) -> WaitTimeoutResult {
        self.wait_once(mutex_guard, timer_until(timeout))
    }

    /// Waits for as long as `condition` holds.
    #[track_caller]
    pub fn wait_while<T: ?Sized, F: FnMut(&mut T) -> bool>(
        &self,
        mutex_guard: &mut MutexGuard<'_, T>,
        condition: F,
    ) {
        self.wait_out(mutex_guard, condition, None);
    }

    /// The same, for at most `timeout`.
    #[track_caller]
    pub fn wait_while_for<T: ?Sized, F: FnMut(&mut T) -> bool>(
        &self,
        mutex_guard: &mut MutexGuard<'_, T>,
        condition: F,
        timeout: Duration,
    ) -> WaitTimeoutResult {
        self.wait_out(mutex_guard, condition, Timer::after(timeout))
    }

    /// The same, until `timeout` at the latest.
    #[track_caller]
    pub fn wait_while_until<T: ?Sized, F: FnMut(&mut T) -> bool>(
        &self,
        mutex_guard: &mut MutexGuard<'_, T>,
        condition: F,
        timeout: Instant,
    ) -> WaitTimeoutResult {
        self.wait_out(mutex_guard, condition, timer_until(timeout))
    }

    #[track_caller]
    fn wait_out<T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        mut condition: impl FnMut(&mut T) -> bool,
        timer: Option<Timer>,
    ) -> WaitTimeoutResult {
        let mut result = WaitTimeoutResult(false);
        while !result.0 && condition(guard) {
            result = self.wait_once(guard, timer);
        }
        result
    }

    #[track_caller]
    fn wait_once<T: ?Sized>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        timer: Option<Timer>,
    ) -> WaitTimeoutResult {
        let (mutex, at) = (&guard.lock.raw, Location::caller());
        let address = std::ptr::from_ref(mutex).addr();
        if self.mutex.load(Relaxed) != address && self.queue.has_waiters() {
            panic!("attempted to use a condition variable with more than one mutex");
        }
        self.mutex.store(address, Relaxed);
        let timed_out = finally(
            || {
                self.queue
                    .wait(at, timer, || mutex.give(LockMode::Exclusive, at))
            },
            || mutex.relock(Claim::Exclusive, at),
        );
        WaitTimeoutResult(timed_out)
    }
}

impl Default for Condvar {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Condvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad("Condvar { .. }")
    }
}

keys! {
    [] Condvar => |condvar| Value::Object(condvar.queue.id());
}
