//! The virtual clock, which orders a run's sleeps and timeouts.

use std::time::Duration;

use crate::position::ActorIndex;

/// What an operation costs, in nanoseconds. A debug build is rarely quicker.
pub(crate) const OPERATION: u64 = 100;
/// What a yield or a look at the clock costs.
pub(crate) const PAUSE: u64 = 1000;
/// Fast-forwarding starts this many steps after a timer last fired, which few tests make unless they
/// poll,
const FAST_FORWARD_AFTER: u64 = 20_000;
/// and then doubles the cost of a step every so many, so that an hour passes in 15,000 more.
const DOUBLING: u64 = 500;
/// In real time, threads are kept waiting for others' sleeps for up to this long in a run. It covers
/// the usual sleep of 100 ms a few times over.
const OUTLASTED_SLEEPS: Duration = Duration::from_millis(500);

/// Which clock the program sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Time {
    /// The scheduler's. It creeps forward as threads work, and jumps when none can.
    Virtual,
    /// The machine's. The scheduler's stands still while threads work, and only orders the timers.
    Real,
}

/// The deadline of a blocked thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timer {
    /// The thread.
    pub thread: ActorIndex,
    /// When it fires, on the scheduler's clock.
    pub deadline: Duration,
    /// Whether it ends a sleep. If not, it is a timeout.
    pub is_sleep: bool,
}

/// What pays for a timer that fires while a thread could run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Allowance {
    /// The plan's `max_delay`.
    Delay,
    /// [`OUTLASTED_SLEEPS`]. The time that it takes brings no timeout nearer.
    Sleep,
}

pub(crate) struct Clock {
    pub(crate) time: Time,
    /// In nanoseconds, which last for centuries.
    now: u64,
    /// The earliest first, each with the step at which it was started.
    timers: Vec<(Timer, u64)>,
    /// The first deadline, in nanoseconds.
    next: u64,
    pub(crate) fast_forward: bool,
    steps_since_timer: u64,
    /// How many steps the computing since the last step counts as, towards fast-forwarding.
    computed: u64,
    /// What it counts as at least, since some computing is never told.
    least_computed: u64,
    pub(crate) max_delay: Duration,
    delayed: Duration,
    pub(crate) outlasted: Duration,
}

pub(crate) fn nanos(time: Duration) -> u64 {
    time.as_nanos().try_into().unwrap_or(u64::MAX)
}

impl Clock {
    pub(crate) fn new(time: Time, max_delay: Duration, fast_forward: bool) -> Self {
        Self {
            time,
            now: 0,
            timers: Vec::new(),
            next: u64::MAX,
            fast_forward,
            steps_since_timer: 0,
            computed: 0,
            least_computed: 0,
            max_delay,
            delayed: Duration::ZERO,
            outlasted: Duration::ZERO,
        }
    }

    pub(crate) fn now(&self) -> Duration {
        Duration::from_nanos(self.now)
    }

    pub(crate) fn advance_to(&mut self, time: Duration) {
        self.now = self.now.max(nanos(time));
    }

    /// Lets so many nanoseconds of computing pass. However long it is, it brings on at most one
    /// doubling, so that a loop goes round some dozens of times before time speeds up.
    pub(crate) fn compute(&mut self, cost: u64) {
        self.now = self.now.saturating_add(cost);
        self.computed = (self.computed + cost / OPERATION).min(DOUBLING);
    }

    /// Has each step count as if long computing had come before it, or no longer.
    pub(crate) fn assume_computing(&mut self, is_assumed: bool) {
        self.least_computed = if is_assumed && self.fast_forward {
            DOUBLING
        } else {
            0
        };
    }

    /// Computing that ends in no step is no loop that waits, and brings no fast-forwarding on.
    pub(crate) fn forget_computing(&mut self) {
        self.computed = 0;
    }

    /// Lets the `cost` of a step pass. Returns whether more did, to get to a timer or to a time
    /// that a thread `is_watching` for.
    #[inline(always)]
    pub(crate) fn tick(&mut self, cost: u64, is_watching: bool) -> bool {
        self.now = self.now.saturating_add(cost);
        let computed = std::mem::take(&mut self.computed);
        if !is_watching && self.next == u64::MAX {
            return false;
        }
        self.steps_since_timer += 1 + computed.max(self.least_computed);
        if !self.fast_forward || self.steps_since_timer < FAST_FORWARD_AFTER {
            return false;
        }
        let doublings = ((self.steps_since_timer - FAST_FORWARD_AFTER) / DOUBLING).min(24);
        let skipped = self.now.saturating_add(cost << doublings);
        self.now = self.now.max(skipped.min(self.next));
        true
    }

    /// Whether the first timer's time has come.
    #[inline(always)]
    pub(crate) fn has_expired(&self) -> bool {
        self.next <= self.now
    }

    #[inline(always)]
    pub(crate) fn has_timers(&self) -> bool {
        self.next != u64::MAX
    }

    /// The timers, the earliest first.
    pub(crate) fn timers(&self) -> impl Iterator<Item = Timer> {
        self.timers.iter().map(|&(timer, _)| timer)
    }

    pub(crate) fn first(&self) -> Option<Timer> {
        self.timers().next()
    }

    pub(crate) fn timer_of(&self, thread: ActorIndex) -> Option<Timer> {
        self.timers().find(|timer| timer.thread == thread)
    }

    /// Whether a timer is still running that was started before `step`.
    pub(crate) fn has_timer_older_than(&self, step: u64) -> bool {
        self.timers.iter().any(|&(_, started)| started < step)
    }

    /// Starts a timer, unless its deadline is so far off that it stands for "never".
    pub(crate) fn start(&mut self, timer: Timer, step: u64) {
        if nanos(timer.deadline) > u64::MAX / 4 {
            return;
        }
        let key = |timer: &Timer| (timer.deadline, timer.thread);
        let index = (self.timers).partition_point(|(other, _)| key(other) < key(&timer));
        self.timers.insert(index, (timer, step));
        self.refresh();
    }

    pub(crate) fn cancel(&mut self, thread: ActorIndex) {
        self.timers.retain(|(timer, _)| timer.thread != thread);
        self.refresh();
    }

    fn refresh(&mut self) {
        self.next = self.first().map_or(u64::MAX, |timer| nanos(timer.deadline));
    }

    pub(crate) fn remaining(&self, timer: Timer) -> Duration {
        timer.deadline.saturating_sub(self.now())
    }

    /// What would pay for firing `timer` while a thread could run, if anything.
    pub(crate) fn allowance(&self, timer: Timer) -> Option<Allowance> {
        let length = self.remaining(timer);
        let is_far = |other: Timer| other.is_sleep || self.remaining(other) / 10 > length;
        if self.time == Time::Real
            && timer.is_sleep
            && self.outlasted + length <= OUTLASTED_SLEEPS
            && self.timers().all(is_far)
        {
            return Some(Allowance::Sleep);
        }
        self.is_within_delay(timer).then_some(Allowance::Delay)
    }

    pub(crate) fn is_within_delay(&self, timer: Timer) -> bool {
        self.may_delay(self.remaining(timer))
    }

    pub(crate) fn may_delay(&self, length: Duration) -> bool {
        !self.max_delay.is_zero() && self.delayed.saturating_add(length) <= self.max_delay
    }

    pub(crate) fn spend_delay(&mut self, length: Duration) {
        self.delayed += length;
    }

    /// Moves on to `timer`, and removes it.
    pub(crate) fn fire(&mut self, timer: Timer, allowance: Option<Allowance>) {
        let length = self.remaining(timer);
        self.advance_to(timer.deadline);
        self.steps_since_timer = 0;
        self.cancel(timer.thread);
        match allowance {
            None => {}
            Some(Allowance::Delay) => self.spend_delay(length),
            Some(Allowance::Sleep) => {
                self.outlasted += length;
                for (mut other, step) in std::mem::take(&mut self.timers) {
                    other.deadline += length * u32::from(!other.is_sleep);
                    self.start(other, step);
                }
                self.refresh();
            }
        }
    }
}
