//! An exact order, and after it the best-ranked thread that is neither held nor spinning.
//!
//! Only when there is no such thread do timers fire and holds end. Replay tokens of format 1 are
//! plans of this kind, so its choices must stay as they are.

mod order;
mod patience;

use super::round_robin::SLEEP_UNDER_A_SPIN;
use super::steer::{Choice, Move, Steer, TurnEnd};
use crate::clock::{Allowance, Timer};
use crate::operation::Stops;
use crate::plan::Priorities;
use crate::position::{ActorIndex, Moment};
use crate::schedule::Decision;
use crate::state::State;
use order::Order;
use patience::Spinning;

pub(super) struct ByPriority {
    plan: Priorities,
    threads: Vec<Ranked>,
    /// The entries of `plan.first` that are yet to be spawned. Their ancestors stand in for them.
    unborn: Vec<usize>,
    order: Order,
    spinning: Spinning,
    /// The current thread stops for a choice when it has made this many operations.
    limit: u64,
}

struct Ranked {
    /// Lower goes first.
    rank: u64,
    /// Its holds that it has yet to reach.
    holds: Vec<usize>,
    /// The hold that it stops at, once it has made its operation.
    hold_after: Option<usize>,
    /// The hold that it is stopped at.
    held_at: Option<usize>,
}

impl ByPriority {
    pub(super) fn new(mut plan: Priorities) -> Self {
        let segments = std::mem::take(&mut plan.order);
        Self {
            threads: Vec::new(),
            unborn: (0..plan.first.len()).collect(),
            spinning: Spinning::new(plan.patience, segments.is_empty()),
            order: Order::new(segments, plan.patience),
            limit: 0,
            plan,
        }
    }

    /// If `thread` is held, starts afresh as if this policy had brought it there.
    pub(super) fn take_over(&mut self, state: &State, thread: ActorIndex) -> bool {
        let is_held = self.threads[thread.0].held_at.is_some();
        if is_held {
            self.spinning.forgive(state);
        }
        is_held
    }

    fn rank_of(&self, state: &State, thread: ActorIndex) -> u64 {
        let (first, path) = (&self.plan.first, &state.actor(thread).path);
        match first.iter().position(|other| other == path) {
            Some(place) => place as u64,
            None if self.plan.shuffle == 0 => (first.len() + thread.0) as u64,
            None => {
                let mix = |hash: u64, part: &u32| {
                    let hash = (hash ^ u64::from(*part)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                    (hash ^ (hash >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 1
                };
                let start = mix(u64::from(self.plan.shuffle) << 32, &u32::MAX);
                first.len() as u64 + path.0.iter().fold(start, mix)
            }
        }
    }

    /// Notes which holds the operation that `thread` has announced reaches.
    fn reach_holds(&mut self, state: &mut State, thread: ActorIndex) {
        let ranked = &mut self.threads[thread.0];
        let mut index = 0;
        while let Some(&number) = ranked.holds.get(index) {
            let hold = &self.plan.holds[number];
            if !state.actor(thread).is_at(hold.site, hold.visit) {
                index += 1;
                continue;
            }
            match hold.moment {
                Moment::Before => ranked.held_at.get_or_insert(number),
                _ => ranked.hold_after.get_or_insert(number),
            };
            state.decisions.push(Decision::Reached(number));
            ranked.holds.remove(index);
        }
    }

    fn best_ready(&self, state: &State) -> Option<ActorIndex> {
        let mut best = None;
        for &thread in &state.ready {
            let ranked = &self.threads[thread.0];
            if ranked.held_at.is_some() || self.spinning.is_spinning(state, thread) {
                continue;
            }
            let mut rank = ranked.rank;
            for &place in &self.unborn {
                if (self.plan.first[place].0).starts_with(&state.actor(thread).path.0) {
                    rank = rank.min(place as u64);
                }
            }
            // The order waits for a task, which only an executor can bring up.
            let is_aside = self.order.is_active() && !state.actor(thread).is_between_polls;
            let entry = (self.spinning.demotion(thread), is_aside, rank, thread);
            if best.is_none_or(|best| entry < best) {
                best = Some(entry);
            }
        }
        best.map(|(.., thread)| thread)
    }

    /// No thread can simply run. Either ends a hold and returns `None`, or says what else to do.
    fn unstick(&mut self, state: &mut State) -> Option<Move> {
        let hold_of = |&thread: &ActorIndex| Some((self.threads[thread.0].held_at?, thread));
        let held = state.ready.iter().filter_map(hold_of).min();
        let is_spinning = state.ready.iter().any(|thread| hold_of(thread).is_none());
        let is_draining = state.is_draining();

        if held.is_some() && !is_draining && state.awaits_unscheduled() {
            return Some(Move::AwaitUnscheduled);
        }
        if let Some(timer) = state.clock.first().filter(|_| !is_draining) {
            if state.ready.is_empty() {
                self.spinning.renew(state);
                return Some(Move::Fire(timer));
            } else if self.is_worth_waiting_for(state, timer, is_spinning) {
                return Some(Move::Fire(timer));
            }
        }
        if held.is_none() && (!is_spinning || is_draining) {
            return Some(Move::Stuck);
        }
        self.spinning.renew(state);
        let Some((_, thread)) = held else {
            return Some(Move::FireDue);
        };
        self.threads[thread.0].held_at = None;
        if is_draining {
            state.decisions.push(Decision::HeldPastEnd);
        }
        None
    }

    /// Whether to keep held or spinning threads waiting until `timer` has fired.
    fn is_worth_waiting_for(&self, state: &State, timer: Timer, is_spinning: bool) -> bool {
        let outlasted = state.clock.outlasted + state.clock.remaining(timer);
        match state.clock.allowance(timer) {
            _ if self.spinning.is_spinning(state, timer.thread) => false,
            Some(Allowance::Sleep) => !is_spinning || outlasted <= SLEEP_UNDER_A_SPIN,
            Some(Allowance::Delay) => true,
            None => false,
        }
    }
}

impl Steer for ByPriority {
    fn add_thread(&mut self, state: &State, thread: ActorIndex) {
        let (path, holds) = (&state.actor(thread).path, &self.plan.holds);
        self.threads.push(Ranked {
            rank: self.rank_of(state, thread),
            holds: (0..holds.len())
                .filter(|&hold| holds[hold].thread == *path)
                .collect(),
            hold_after: None,
            held_at: None,
        });
        self.unborn.retain(|&place| self.plan.first[place] != *path);
        self.order.add_thread(path, thread);
        self.spinning.add_thread();
    }

    #[inline]
    fn before(&mut self, state: &mut State, thread: ActorIndex, has_news: bool) -> Stops {
        let ends_segment = self.order.is_active() && self.order.visit(state, thread);
        if !self.threads.as_slice()[thread.0].holds.is_empty() {
            self.reach_holds(state, thread);
        }
        let ranked = &self.threads.as_slice()[thread.0];
        let is_held = matches!(ranked.held_at, Some(..));
        Stops {
            before: is_held || has_news || ends_segment || state.actor(thread).events >= self.limit,
            after: matches!(ranked.hold_after, Some(..)),
        }
    }

    fn stop(&mut self, state: &mut State, thread: ActorIndex, stop: TurnEnd) {
        let ranked = &mut self.threads[thread.0];
        match stop {
            TurnEnd::After => ranked.held_at = ranked.hold_after.take(),
            TurnEnd::Yield | TurnEnd::Sleep | TurnEnd::LostTurn => self.spinning.pause(thread),
            _ => {}
        }
        self.spinning.account(state, thread);
    }

    fn next(&mut self, state: &mut State, _: Move) -> Move {
        if let Some((next, limit)) = self.order.next(state, &mut self.spinning) {
            self.limit = limit;
            return next;
        }
        loop {
            if let Some(thread) = self.best_ready(state) {
                self.limit = self.spinning.limit(state, thread);
                return Move::Run(thread);
            }
            if let Some(next) = self.unstick(state) {
                return next;
            }
        }
    }

    fn pick(&mut self, state: &mut State, choice: Choice<'_>) -> usize {
        self.order.pick(state, choice)
    }
}
