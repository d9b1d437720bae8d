//! Who gets the turn next in a steered run.
//!
//! Every choice depends only on the plan and on what the threads have done, never on how long it
//! took. The plan's [`legs`] come first. After them it is the best-ranked thread that is neither held
//! nor [`spinning`], and only when there is none do [`timers`] fire and holds end.

mod legs;
mod spinning;
mod timers;

use std::time::{Duration, Instant};

use super::plan::{Course, Patience, Plan};
use super::seat::{Seat, Status, Timer};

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
        // A plan may have one hold twice.
        for (reached, other) in self.course.reached.iter_mut().zip(&self.plan.holds) {
            *reached |= *other == self.plan.holds[hold];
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
                let limit = self.limit(floor, thread);
                return Choice::Run { thread, limit };
            }
            if let Some(choice) = self.unstick(floor) {
                return choice;
            }
        }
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
}
