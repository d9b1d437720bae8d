//! Watches a run from outside, and makes sure that it ends.

use std::time::{Duration, Instant};

use super::recording::Ending;
use super::settings::Settings;
use crate::os_thread::Activity;
use crate::primitives::lock;
use crate::run_state::{Panic, RunState};
use crate::scheduling::{End, Quiet, Survey};

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// How long a thread is blocked out of our sight before it loses its turn. The first time takes
/// longer, so that a wait inside the allocator does not change a schedule.
const UNSEEN_BLOCK: Duration = ms(20);
const EXPECTED_UNSEEN_BLOCK: Duration = ms(2);
/// How long it may compute, or spin, without an event. Where the OS does not say what a thread is
/// doing, this is the limit for both.
const UNSEEN_WORK: Duration = ms(50);
/// There, a thread that records fewer events than this between two surveys is taken to be asleep.
const CRAWL: u64 = 8;
/// How long it may take to join an OS thread that has ended.
const OS_JOIN: Duration = ms(500);
/// How long a hold or a leg waits for a thread that is out of our sight, if that is asleep and if
/// it is not.
const ABSENCE: Duration = ms(3);
const BUSY_ABSENCE: Duration = ms(100);
/// How long detached threads are recorded after the body has returned.
const DRAIN: Duration = ms(100);
/// In grace periods: how long every thread must be blocked when there is a sign of an outside waker;
const VISITED_GRACES: u32 = 60;
/// how long when some are blocked out of our sight, or only sleep in a loop;
const UNSEEN_GRACES: u32 = 120;
/// and how long a run may go on after a thread has died of a panic that nobody has joined.
const PANIC_GRACES: u32 = 20;
/// Each of those is at least this long.
const LONG_WAIT: Duration = Duration::from_secs(10);
/// If this long passes between two surveys, the whole process has stood still, as at a breakpoint.
const STANDSTILL: Duration = Duration::from_secs(1);

/// Says how long a condition has held, with no change in its value.
struct Stopwatch<T>(Option<(T, Instant)>);

impl<T: PartialEq> Stopwatch<T> {
    fn observe(&mut self, value: Option<T>) -> Duration {
        match (&self.0, value) {
            (Some((known, since)), Some(value)) if *known == value => return since.elapsed(),
            (_, value) => self.0 = value.map(|value| (value, Instant::now())),
        }
        Duration::ZERO
    }
}

struct Watchdog<'a> {
    run: &'a RunState,
    settings: &'a Settings,
    started: Instant,
    /// How long the run was steered, if that has stopped.
    steered_for: Duration,
    longest_timer: Duration,
    has_taken_a_turn: bool,
    /// The thread with the turn and its count of events, and its processor time when first seen so.
    silent: Option<((usize, u64), Instant, Duration)>,
    asleep: Stopwatch<(usize, u64)>,
    /// For how long, in all, threads have been seen asleep with the turn.
    dozed: Duration,
    /// No thread has the turn.
    idle: Stopwatch<u64>,
    /// Every thread is blocked in the scheduler.
    quiet: Stopwatch<u64>,
    /// Some are, and the rest are asleep out of our sight.
    stuck: Stopwatch<u64>,
    /// The body is blocked, and the rest mostly sleep.
    body_blocked: Stopwatch<u64>,
    /// By how many the surveys that found no thread running outnumber the rest, lately.
    sleepiness: u32,
    draining: Stopwatch<()>,
    /// A panic has failed the run already.
    failed: Stopwatch<()>,
}

/// Returns when the run has ended, with the reason if it was aborted here.
pub(super) fn watch(run: &RunState, settings: &Settings) -> Option<Ending> {
    let mut watchdog = Watchdog::new(run, settings);
    let mut looked = Instant::now();
    loop {
        let survey = run.turns.survey(watchdog.interval())?;
        let last_look = std::mem::replace(&mut looked, Instant::now());
        let gap = looked - last_look;
        if gap > STANDSTILL {
            watchdog.discount(gap);
        }
        watchdog.keep_the_turn_moving(&survey);
        if watchdog.draining.observe(survey.draining.then_some(())) > DRAIN {
            run.turns.stop(End::Finished);
        } else if let Some(ending) = watchdog.reason_to_abort(&survey) {
            run.turns.stop(End::Aborted);
            return Some(ending);
        }
    }
}

impl<'a> Watchdog<'a> {
    fn new(run: &'a RunState, settings: &'a Settings) -> Self {
        Self {
            run,
            settings,
            started: Instant::now(),
            steered_for: Duration::ZERO,
            longest_timer: Duration::ZERO,
            has_taken_a_turn: settings.expects_unseen_blocking,
            silent: None,
            asleep: Stopwatch(None),
            dozed: Duration::ZERO,
            idle: Stopwatch(None),
            quiet: Stopwatch(None),
            stuck: Stopwatch(None),
            body_blocked: Stopwatch(None),
            sleepiness: 0,
            draining: Stopwatch(None),
            failed: Stopwatch(None),
        }
    }

    /// Forgets what it was timing, and counts none of the `time` for which the process has stood.
    fn discount(&mut self, time: Duration) {
        *self = Self {
            started: self.started + time,
            steered_for: self.steered_for,
            longest_timer: self.longest_timer,
            has_taken_a_turn: self.has_taken_a_turn,
            ..Self::new(self.run, self.settings)
        };
    }

    fn interval(&self) -> Duration {
        ms(if self.has_taken_a_turn { 1 } else { 5 })
    }

    fn activity(&self, thread: usize) -> Option<Activity> {
        let os_thread = lock(&self.run.threads).get(thread)?.os_thread;
        os_thread?.activity()
    }

    fn keep_the_turn_moving(&mut self, survey: &Survey) {
        if let Some((thread, events)) = survey.turn.filter(|&turn| self.has_stalled(turn)) {
            self.run.turns.take_turn_from(thread, events);
            self.has_taken_a_turn = true;
        }
        let idle = self.idle.observe(survey.idle.then_some(survey.progress));
        let is_busy = |&thread: &usize| self.activity(thread).is_some_and(|seen| !seen.asleep);
        if idle > BUSY_ABSENCE || (idle > ABSENCE && !survey.running.iter().any(is_busy)) {
            self.run.turns.stop_waiting();
        }
    }

    fn has_stalled(&mut self, turn: (usize, u64)) -> bool {
        let activity = self.activity(turn.0);
        let worked = activity.map_or(Duration::ZERO, |seen| seen.worked);
        let crawls =
            (self.silent).is_some_and(|(last, ..)| last.0 == turn.0 && turn.1 - last.1 < CRAWL);
        let known = self.silent.filter(|&(known, ..)| known == turn);
        let (_, since, before) =
            *self
                .silent
                .insert(known.unwrap_or((turn, Instant::now(), worked)));
        let asleep = activity.filter(|seen| seen.asleep).map(|_| turn);
        let is_joining = lock(&self.run.threads)[turn.0].is_joining;
        // A thread that polls with short waits of its own is never asleep for long.
        let dozes = activity.map_or(crawls, |seen| seen.asleep) && !is_joining;
        self.dozed += self.interval() * u32::from(dozes);
        let asleep = self.asleep.observe(asleep);
        match activity {
            _ if is_joining => since.elapsed() > OS_JOIN,
            _ if dozes && self.dozed > UNSEEN_WORK => true,
            None => since.elapsed() > UNSEEN_WORK,
            Some(_) if worked.saturating_sub(before) > UNSEEN_WORK => true,
            Some(_) if self.has_taken_a_turn => asleep > EXPECTED_UNSEEN_BLOCK,
            Some(_) => asleep > UNSEEN_BLOCK,
        }
    }

    fn reason_to_abort(&mut self, survey: &Survey) -> Option<Ending> {
        if survey.draining {
            return None;
        }
        let graces = |count| self.settings.grace.saturating_mul(count);
        let quiet = self.quiet.observe(survey.quiet.map(|_| survey.progress));
        let limit = match survey.quiet {
            Some(Quiet::Visited) => graces(VISITED_GRACES).max(LONG_WAIT),
            _ => graces(1),
        };
        if quiet > limit {
            return Some(Ending::AllBlocked(limit));
        }

        let is_asleep = |&thread: &usize| self.activity(thread).is_some_and(|seen| seen.asleep);
        let is_stuck = survey.has_waiter
            && survey.longest_timer.is_none()
            && self.started.elapsed() > graces(1)
            && survey.running.iter().all(is_asleep);
        let stuck = self.stuck.observe(is_stuck.then_some(survey.progress));
        if stuck > graces(UNSEEN_GRACES).max(LONG_WAIT) {
            return Some(Ending::AllBlocked(stuck));
        }

        self.longest_timer = self
            .longest_timer
            .max(survey.longest_timer.unwrap_or_default());
        let is_failure = |panic: &Panic| panic.fate.is_failure(self.settings.allows_panics);
        let failed = lock(&self.run.panics).iter().any(is_failure);
        let failed = self.failed.observe(failed.then_some(()));
        // A heartbeat or a poller keeps the run from ever being quiet.
        self.sleepiness = match survey.running.is_empty() {
            true => (self.sleepiness + 1).min(100),
            false => self.sleepiness.saturating_sub(1),
        };
        let body_blocked = self
            .body_blocked
            .observe(survey.body_waits.filter(|_| self.sleepiness > 0));
        let elapsed = self.started.elapsed();
        let exceeds = |time: Duration, limit| time.saturating_sub(self.longest_timer) > limit;
        // Steering slows threads that poll for one another without bound, so only a run that does
        // not finish on free threads either is late.
        let limit = self.settings.time_limit.unwrap_or(Duration::MAX);
        if exceeds(elapsed, limit / 2) && self.run.turns.stop_steering() {
            self.steered_for = elapsed;
        }
        let is_late = exceeds(elapsed - self.steered_for, limit)
            || exceeds(body_blocked, graces(UNSEEN_GRACES).max(LONG_WAIT))
            || exceeds(failed, graces(PANIC_GRACES).max(LONG_WAIT));
        is_late.then_some(Ending::Overtime(elapsed))
    }
}
