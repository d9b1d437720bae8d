//! The default schedule, but for a list of switches.
//!
//! A list that shrinking has thinned out may not fit the run exactly. A switch whose position is
//! never reached does nothing, and one that names a thread which cannot run takes another.

use super::steer::{Move, Steer};
use crate::operation::Stops;
use crate::position::{Action, ActorIndex, Moment, Switch};
use crate::schedule::Decision;
use crate::site::{SiteKey, SiteMap};
use crate::state::State;

pub(super) struct Replay {
    /// Those that have yet to be made.
    switches: Vec<Option<Switch>>,
    /// For each thread, and each operation that has switches, the first of those.
    firsts: Vec<SiteMap<usize>>,
    /// For each switch, the next one at the same operation.
    nexts: Vec<Option<usize>>,
}

/// One key for a site and a visit to it.
#[inline(always)]
fn key(site: SiteKey, visit: u64) -> SiteKey {
    SiteKey((site.0 ^ visit.wrapping_mul(0xbf58_476d_1ce4_e5b9)) | 1 << 63)
}

impl Replay {
    pub(super) fn new(switches: &[Switch]) -> Self {
        Self {
            switches: switches.iter().cloned().map(Some).collect(),
            firsts: Vec::new(),
            nexts: vec![None; switches.len()],
        }
    }

    /// The first switch left at this `moment` of the latest operation of `thread`.
    fn find(&self, state: &State, thread: ActorIndex, moment: Moment) -> Option<usize> {
        let (it, firsts) = (state.thread(thread), &self.firsts[thread.0]);
        let by_site = firsts.get(key(it.operation.site, it.visit));
        let mut next = by_site.or(firsts.get(key(SiteKey::ANY, it.steps)));
        while let Some(index) = next {
            let at = self.switches[index].as_ref().map(|switch| &switch.at);
            if at.is_some_and(|at| at.moment == moment && it.is_at(at.site, at.visit)) {
                return Some(index);
            }
            next = self.nexts[index];
        }
        None
    }

    fn take(&mut self, state: &mut State, index: usize) -> Option<Action> {
        state.decisions.push(Decision::Reached(index));
        self.switches[index].take().map(|switch| switch.action)
    }
}

impl Steer for Replay {
    fn add_thread(&mut self, state: &State, thread: ActorIndex) {
        let mut firsts = SiteMap::default();
        for (index, switch) in self.switches.iter().enumerate().rev() {
            let at = switch.as_ref().map(|switch| &switch.at);
            if let Some(at) = at.filter(|at| at.thread == state.thread(thread).path) {
                self.nexts[index] = firsts.get(key(at.site, at.visit));
                *firsts.entry(key(at.site, at.visit)) = index;
            }
        }
        self.firsts.push(firsts);
    }

    fn before(&mut self, state: &mut State, thread: ActorIndex, _: bool) -> Stops {
        if self.firsts[thread.0].is_empty() {
            return Stops::default();
        }
        Stops {
            before: self.find(state, thread, Moment::Before).is_some(),
            after: self.find(state, thread, Moment::After).is_some(),
        }
    }

    fn next(&mut self, state: &mut State, default: Move) -> Move {
        let current = state.current;
        while let Some(index) = self.find(state, current, state.thread(current).moment) {
            let action = self.switches[index].as_ref().map(|switch| &switch.action);
            let is_absent = |path| !state.find(path).is_some_and(|it| state.is_ready(it));
            match action {
                Some(Action::Run(path)) if state.awaits_absent() && is_absent(path) => {
                    return Move::AwaitAbsent;
                }
                // The choice that it stands for comes after the next timer has fired.
                Some(Action::Run(_) | Action::FireTimer(_)) if state.ready.is_empty() => break,
                _ => {}
            }
            let next = match self.take(state, index) {
                Some(Action::Run(path)) => {
                    let named = state.find(&path).filter(|&it| state.is_ready(it));
                    Some(Move::Run(named.unwrap_or(state.ready[0])))
                }
                Some(Action::FireTimer(path)) => (state.clock.first())
                    .filter(|&timer| state.thread(timer.thread).path == path)
                    .filter(|&timer| state.clock.allowance(timer).is_some())
                    .map(Move::Fire),
                Some(Action::WakeSpuriously(path)) => (state.find(&path))
                    .filter(|&thread| state.may_wake_spuriously(thread))
                    .map(Move::WakeSpuriously),
                Some(Action::PickWaiter(_)) | None => None,
            };
            if let Some(next) = next {
                return next;
            }
        }
        default
    }

    fn pick_waiter(&mut self, state: &mut State, thread: ActorIndex, count: usize) -> usize {
        let index = self.find(state, thread, state.thread(thread).moment);
        match index.and_then(|index| self.take(state, index)) {
            Some(Action::PickWaiter(waiter)) => waiter.min(count - 1),
            _ => 0,
        }
    }
}
