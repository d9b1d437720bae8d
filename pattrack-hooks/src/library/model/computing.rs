//! The time that computing takes, which is measured in basic blocks and so is the same on every
//! machine. Code that the build has not compiled, such as C, has no such hooks and takes no time.

use std::time::Duration;

use super::dispatch::Model;

/// Time passes for each whole unit of so many blocks between two steps. The rest is part of the
/// step's own cost, so a few blocks more or less, as for a longer path, rarely change a replay.
pub(crate) const UNIT: u64 = 1024;
/// What a unit takes. Unoptimised code runs a block in about a nanosecond, and a tight optimised
/// loop in half of one. More would make timeouts fire that a fast machine meets.
const UNIT_TIME: Duration = Duration::from_nanos(500);
/// A thread gives up the turn after so many blocks with no step. That is half a millisecond, which
/// a timer may be late by, and against which a switch costs nothing.
pub(crate) const LONGEST_STRETCH: u64 = 1024 * UNIT;
/// With its hooks, computing really takes about this many times as long.
const SLOWDOWN: u32 = 5;
/// It costs a search at most this much for one run, so that the default budget has some 30 runs of
/// even the heaviest test.
const MOST_COST: Duration = Duration::from_millis(150);
/// Once the body has finished, a unit counts as this many steps, which take as long.
const STEPS_OF_A_UNIT: u64 = 5;
/// The processor's time is compared with what the run has done after each period of this length.
/// Most runs are over before the first.
const PERIOD: Duration = Duration::from_millis(100);
/// Even with a system call, a step takes less than this,
const SLOWEST_STEP: Duration = Duration::from_micros(20);
/// and even with every hook, computing takes less than so many times its charge.
const GREATEST_SLOWDOWN: u32 = 100;

impl Model {
    /// Notes the process's processor time. What the run's steps and blocks do not explain has gone
    /// to code with no hooks, and a loop around that would take too long to get to its deadline.
    pub(crate) fn note_cpu_time(&mut self, cpu_time: Duration) {
        let (before, steps, computed) = self.last_comparison;
        let used = cpu_time.saturating_sub(before);
        if used < PERIOD || !self.has_all_places() {
            return;
        }
        let steps = (self.scheduler.steps() - steps).min(u32::MAX.into()) as u32;
        let is_unexplained =
            used > SLOWEST_STEP * steps + (self.computed - computed) * GREATEST_SLOWDOWN;
        self.scheduler.assume_computing(is_unexplained);
        if is_unexplained {
            self.computed += used / SLOWDOWN;
        }
        self.last_comparison = (cpu_time, self.scheduler.steps(), self.computed);
    }

    /// Lets the time pass that so many `units` take, on a machine with so many `cpus`. Threads that
    /// are ready would have computed meanwhile on the others.
    pub(crate) fn compute(&mut self, units: u64, cpus: usize) {
        if !self.has_all_places() {
            return;
        }
        let time = UNIT_TIME * units.min(u32::MAX.into()) as u32;
        let threads = (self.scheduler.ready_threads() + 1).min(cpus);
        self.scheduler.compute(time / threads as u32);
        self.computed += time;
        self.outside.note_work();
        if let Some(last) = &mut self.last_step {
            *last = last.saturating_sub(units * STEPS_OF_A_UNIT);
        }
    }

    /// What the run's computing costs a search, as real time.
    pub(crate) fn cost_of_computing(&self) -> Duration {
        (self.computed * SLOWDOWN).min(MOST_COST)
    }
}
