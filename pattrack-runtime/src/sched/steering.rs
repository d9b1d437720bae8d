//! Who gets the turn next in a steered run.
//!
//! Every choice depends only on the plan and on what the threads have done, never on how long it
//! took. Timers therefore fire in the order of a virtual clock, which stands still while any thread
//! can move, and never before the real clock agrees.

use std::time::{Duration, Instant};

use super::plan::{Course, Detour, Patience, Plan};
use super::seat::{Seat, Status, Timer};

/// In one run, holds outlast other threads' sleeps for up to this long in all,
const SLEEP_UNDER_A_HOLD: Duration = Duration::from_millis(500);
/// and threads that seem to spin, but may be working, are kept waiting for up to this long.
const SLEEP_UNDER_A_SPIN: Duration = Duration::from_millis(100);
/// What a demoted thread may still do before it counts as spinning. It lets go of its locks in that
/// time, and the threads that they kept waiting now outrank it.
const EVENTS_AFTER_DEMOTION: u64 = 32;
const PAUSES_AFTER_DEMOTION: u64 = 2;

/// The threads as one choice sees them.
pub(super) struct Floor<'a> {
    pub(super) seats: &'a mut [Seat],
    /// The threads that have not finished.
    pub(super) live: &'a [usize],
    /// Pool tasks that are on their way.
    pub(super) expected: usize,
    /// The body has returned, so no timer is worth waiting for.
    pub(super) draining: bool,
}

impl Floor<'_> {
    /// Whether some thread is out of our sight, or has yet to arrive.
    fn has_absentee(&self) -> bool {
        let is_outside = |&thread: &usize| matches!(self.seats[thread].status, Status::Outside);
        self.expected > 0 || self.live.iter().any(is_outside)
    }
}

pub(super) enum Choice {
    /// This thread runs, and asks again when it has recorded `limit` events in all.
    Run { thread: usize, limit: u64 },
    /// Wait for a timer, or for a thread that is outside.
    Idle,
    /// Nothing more will happen from within.
    Settled,
}

/// What steering keeps for each thread.
struct Lane {
    /// Lower goes first.
    rank: u64,
    /// When it was last put behind everyone, or 0.
    demoted: u64,
    /// The hold that it is stopped at.
    hold: Option<usize>,
    /// The plan's, until the thread has once been found spinning. Each later spin then costs little.
    patience: Patience,
    /// Its count of events when its patience was last renewed.
    since: u64,
    pauses: u64,
    /// Its latest timer, and when that fires on the virtual clock.
    timer: Option<(Timer, Duration)>,
}

pub(super) struct Steering {
    plan: Plan,
    lanes: Vec<Lane>,
    /// The entries of `plan.first` that are yet to be spawned. Their ancestors stand in for them.
    unborn: Vec<usize>,
    next_leg: usize,
    /// For each leg whose last event has been reached, that event's position on its thread.
    leg_ends: Vec<Option<u64>>,
    demotions: u64,
    now: Duration,
    /// How much of the virtual time has passed while a thread could have run.
    imposed: Duration,
    /// When, on the real clock, a thread that could run was last kept waiting.
    restrained: Instant,
    /// The threads outside have been waited for long enough.
    pub(super) impatient: bool,
    pub(super) course: Course,
}

impl Steering {
    pub(super) fn new(plan: Plan) -> Self {
        Self {
            lanes: Vec::new(),
            unborn: (0..plan.first.len()).collect(),
            next_leg: 0,
            leg_ends: vec![None; plan.legs.len()],
            demotions: 0,
            now: Duration::ZERO,
            imposed: Duration::ZERO,
            restrained: Instant::now(),
            impatient: false,
            course: Course {
                reached: vec![false; plan.holds.len()],
                ..Course::default()
            },
            plan,
        }
    }

    pub(super) fn admit(&mut self, seat: &Seat) {
        let first = &self.plan.first;
        let rank = match first.iter().position(|path| *path == seat.path) {
            Some(place) => place as u64,
            None if self.plan.shuffle == 0 => (first.len() + self.lanes.len()) as u64,
            None => {
                let mix = |hash: u64, part: &u32| {
                    let hash = (hash ^ u64::from(*part)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                    (hash ^ (hash >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 1
                };
                let start = mix(u64::from(self.plan.shuffle) << 32, &u32::MAX);
                first.len() as u64 + seat.path.0.iter().fold(start, mix)
            }
        };
        self.unborn.retain(|&place| first[place] != seat.path);
        self.lanes.push(Lane {
            rank,
            demoted: 0,
            hold: None,
            patience: self.plan.patience,
            since: 0,
            pauses: 0,
            timer: None,
        });
    }

    pub(super) fn stop_at(&mut self, thread: usize, hold: usize) {
        self.lanes[thread].hold = Some(hold);
        self.course.reached[hold] = true;
    }

    pub(super) fn end_leg(&mut self, leg: usize, events: u64) {
        self.leg_ends[leg] = Some(events);
    }

    /// Counts a yield, a sleep, or a turn lost out of our sight.
    pub(super) fn pause(&mut self, thread: usize) {
        self.lanes[thread].pauses += 1;
        if self.lanes[thread].pauses > self.lanes[thread].patience.pauses() {
            self.demote(thread);
        }
    }

    pub(super) fn start_timer(&mut self, thread: usize, timer: Timer) {
        let lane = &mut self.lanes[thread];
        // A wait that was woken in vain blocks again with the timer that it had.
        if lane.timer.is_none_or(|(known, _)| known != timer) {
            lane.timer = Some((timer, self.now.saturating_add(timer.length)));
        }
    }

    /// Notes that `thread` gives up the turn with `events` recorded.
    pub(super) fn account(&mut self, thread: usize, events: u64) {
        if events - self.lanes[thread].since >= self.lanes[thread].patience.events() {
            self.demote(thread);
        }
    }

    fn demote(&mut self, thread: usize) {
        self.demotions += 1;
        self.lanes[thread].demoted = self.demotions;
    }

    fn is_spinning(&self, floor: &Floor<'_>, thread: usize) -> bool {
        let (lane, patience) = (&self.lanes[thread], self.lanes[thread].patience);
        let events = floor.seats[thread].signal.events() - lane.since;
        events >= patience.events() + EVENTS_AFTER_DEMOTION
            || lane.pauses > patience.pauses() + PAUSES_AFTER_DEMOTION
    }

    fn renew_patience(&mut self, floor: &Floor<'_>) {
        for &thread in floor.live {
            if self.is_spinning(floor, thread) && self.plan.legs.is_empty() {
                self.lanes[thread].patience = Patience::default();
            }
            self.lanes[thread].since = floor.seats[thread].signal.events();
            self.lanes[thread].pauses = 0;
        }
    }

    pub(super) fn choose(&mut self, floor: &mut Floor<'_>) -> Choice {
        let is_ready = |&&thread: &&usize| matches!(floor.seats[thread].status, Status::Ready);
        let is_held = |lane: &Lane| lane.hold.is_some();
        let mut ready = floor.live.iter().filter(is_ready);
        if ready
            .next()
            .is_some_and(|&thread| is_held(&self.lanes[thread]))
            || ready.next().is_some()
        {
            self.restrained = Instant::now();
        }
        if let Some(choice) = self.follow_legs(floor) {
            return choice;
        }
        loop {
            if let Some(thread) = self.best_ready(floor) {
                let mut limit = self.lanes[thread].since + self.lanes[thread].patience.events();
                if floor.seats[thread].signal.events() >= limit {
                    limit += EVENTS_AFTER_DEMOTION;
                }
                return Choice::Run { thread, limit };
            }
            if let Some(choice) = self.unstick(floor) {
                return choice;
            }
        }
    }

    fn follow_legs(&mut self, floor: &mut Floor<'_>) -> Option<Choice> {
        while let Some(leg) = self.plan.legs.get(self.next_leg) {
            let place = floor.seats.iter().position(|seat| seat.path == leg.thread);
            let events = place.map_or(0, |thread| floor.seats[thread].signal.events());
            // A thread that has taken another path may never get to the leg's end.
            let since = place.map_or(0, |thread| self.lanes[thread].since);
            let end = self.leg_ends[self.next_leg];
            let limit = end.unwrap_or(since + self.plan.patience.events());
            if end.is_none_or(|end| events < end) {
                let unseen = match place.map(|thread| (thread, floor.seats[thread].status)) {
                    Some(_) if events >= limit => false,
                    Some((thread, Status::Ready)) => return Some(Choice::Run { thread, limit }),
                    Some((thread, Status::Blocked { wait, .. }))
                        if wait.timer.is_some() && (wait.object.is_none() || leg.times_out) =>
                    {
                        let fired = self.fire(floor, thread);
                        return Some(if fired {
                            Choice::Run { thread, limit }
                        } else {
                            Choice::Idle
                        });
                    }
                    Some((_, status)) => matches!(status, Status::Outside),
                    None => false,
                };
                if self.awaits_outside(floor) {
                    return Some(Choice::Idle);
                }
                self.course.detour.get_or_insert_with(|| Detour {
                    thread: leg.thread.clone(),
                    events,
                    unseen,
                });
            }
            self.next_leg += 1;
            self.renew_patience(floor);
        }
        None
    }

    fn best_ready(&self, floor: &Floor<'_>) -> Option<usize> {
        let mut best = None;
        for &thread in floor.live {
            let (seat, lane) = (&floor.seats[thread], &self.lanes[thread]);
            if !matches!(seat.status, Status::Ready)
                || lane.hold.is_some()
                || self.is_spinning(floor, thread)
            {
                continue;
            }
            let mut rank = lane.rank;
            for &place in &self.unborn {
                if self.plan.first[place].0.starts_with(&seat.path.0) {
                    rank = rank.min(place as u64);
                }
            }
            let entry = (lane.demoted, rank, thread);
            if best.is_none_or(|best| entry < best) {
                best = Some(entry);
            }
        }
        best.map(|(_, _, thread)| thread)
    }

    /// No thread can simply run. Either makes one ready and returns `None`, or says why not.
    fn unstick(&mut self, floor: &mut Floor<'_>) -> Option<Choice> {
        let live = floor.live.iter().copied();
        let held = live
            .clone()
            .filter(|&thread| self.lanes[thread].hold.is_some())
            .min_by_key(|&thread| self.lanes[thread].hold);
        let spinning = live.clone().any(|thread| {
            matches!(floor.seats[thread].status, Status::Ready) && self.lanes[thread].hold.is_none()
        });
        let next_timer = live
            .clone()
            .filter(|_| !floor.draining)
            .filter_map(|thread| Some((self.fires_at(floor, thread)?, thread)))
            .min()
            .map(|(_, thread)| thread);

        if held.is_some() && !floor.draining && self.awaits_outside(floor) {
            return Some(Choice::Idle);
        }
        if let Some(thread) = next_timer {
            let nothing_else = held.is_none() && !spinning;
            if nothing_else || self.is_worth_sleeping(floor, thread, spinning) {
                let before = self.now;
                if !self.fire(floor, thread) {
                    return Some(Choice::Idle);
                }
                if nothing_else {
                    self.renew_patience(floor);
                } else {
                    self.imposed += self.now - before;
                    if held.is_some() {
                        self.course.outslept += self.now - before;
                    }
                    self.postpone_timeouts(floor, self.now - before);
                }
                return None;
            }
        }
        if let Some(thread) = held {
            self.lanes[thread].hold = None;
            self.course.held_too_long |= floor.draining;
        } else if !spinning || floor.draining {
            return Some(Choice::Settled);
        } else {
            // The spinner may be waiting for any of these.
            for thread in live {
                self.fire(floor, thread);
            }
        }
        self.renew_patience(floor);
        None
    }

    fn awaits_outside(&self, floor: &Floor<'_>) -> bool {
        !self.impatient && floor.has_absentee()
    }

    fn fires_at(&self, floor: &Floor<'_>, thread: usize) -> Option<Duration> {
        floor.seats[thread].wait()?.timer?;
        self.lanes[thread].timer.map(|(_, at)| at)
    }

    /// Whether `thread` sleeps, briefly enough to keep a held or spinning thread waiting for it.
    fn is_worth_sleeping(&self, floor: &Floor<'_>, thread: usize, spinning: bool) -> bool {
        let is_sleep = |thread: usize| {
            let wait = floor.seats[thread].wait();
            wait.is_some_and(|wait| wait.object.is_none())
        };
        let remaining = |thread| Some(self.fires_at(floor, thread)?.saturating_sub(self.now));
        let length = remaining(thread).unwrap_or_default();
        let longest = if spinning {
            SLEEP_UNDER_A_SPIN
        } else {
            SLEEP_UNDER_A_HOLD
        };
        let no_timeout_is_near = floor.live.iter().all(|&other| {
            is_sleep(other) || remaining(other).is_none_or(|left| left / 10 > length)
        });
        is_sleep(thread)
            && self.imposed + length <= longest
            && no_timeout_is_near
            && !self.is_spinning(floor, thread)
    }

    /// Fires the timer of `thread`, if the real clock has reached it.
    fn fire(&mut self, floor: &mut Floor<'_>, thread: usize) -> bool {
        let Status::Blocked { wait, due } = floor.seats[thread].status else {
            return false;
        };
        // A thread that is out of our sight may be about to end the wait, and would have been in
        // time but for us. So the wait gets its whole length once we are out of the way.
        let is_unfair =
            |timer: Timer| floor.has_absentee() && self.restrained.elapsed() < timer.length;
        let due = due && !(wait.object.is_some() && wait.timer.is_some_and(is_unfair));
        if due {
            self.now = self
                .now
                .max(self.fires_at(floor, thread).unwrap_or_default());
            floor.seats[thread].fire_timer();
        }
        due
    }

    /// Time that steering has cost must not bring any timeout nearer.
    fn postpone_timeouts(&mut self, floor: &Floor<'_>, by: Duration) {
        for &thread in floor.live {
            let wait = floor.seats[thread].wait();
            let is_timeout = wait.is_some_and(|wait| wait.object.is_some());
            if let (true, Some((_, at))) = (is_timeout, &mut self.lanes[thread].timer) {
                *at = at.saturating_add(by);
            }
        }
    }
}
