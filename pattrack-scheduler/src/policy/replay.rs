//! The default schedule, but for a list of switches.
//!
//! A list that shrinking has thinned out may not fit the run exactly. A switch whose position is
//! never reached does nothing, and one that names a thread which cannot run takes another.

use super::steer::{Choice, Move, Steer};
use crate::kind::{Kind, Odds};
use crate::operation::Stops;
use crate::position::{ActorIndex, Moment, Pick, Switch};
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

    /// The first switch left at this `moment` of the latest operation of `thread`, whose kind `fits`.
    fn find(
        &self,
        state: &State,
        thread: ActorIndex,
        moment: Moment,
        fits: impl Fn(Kind) -> bool,
    ) -> Option<usize> {
        let (it, firsts) = (state.actor(thread), &self.firsts[thread.0]);
        let by_site = firsts.get(key(it.operation.site, it.visit));
        let mut next = by_site.or(firsts.get(key(SiteKey::ANY, it.steps)));
        while let Some(index) = next {
            let is_here = |Switch { at, action }: &Switch| {
                at.moment == moment && it.is_at(at.site, at.visit) && fits(action.kind)
            };
            if self.switches[index].as_ref().is_some_and(is_here) {
                return Some(index);
            }
            next = self.nexts[index];
        }
        None
    }

    fn take(&mut self, state: &mut State, index: usize) -> Option<Pick> {
        state.decisions.push(Decision::Reached(index));
        self.switches[index].take().map(|switch| switch.action.pick)
    }
}

impl Steer for Replay {
    fn add_thread(&mut self, state: &State, thread: ActorIndex) {
        let mut firsts = SiteMap::default();
        for (index, switch) in self.switches.iter().enumerate().rev() {
            let at = switch.as_ref().map(|switch| &switch.at);
            if let Some(at) = at.filter(|at| at.thread == state.actor(thread).path) {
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
            before: self.find(state, thread, Moment::Before, |_| true).is_some(),
            after: self.find(state, thread, Moment::After, |_| true).is_some(),
        }
    }

    fn next(&mut self, state: &mut State, default: Move) -> Move {
        let (current, passes_turn) = (state.current, |kind: Kind| kind.odds() == Odds::Method);
        while let Some(index) = self.find(state, current, state.actor(current).moment, passes_turn)
        {
            let Some(Switch { action, .. }) = &self.switches[index] else {
                break;
            };
            let (kind, named) = (action.kind, action.actor().and_then(|it| state.find(it)));
            let ready = named.filter(|&actor| state.is_ready(actor));
            if kind == Kind::Turn && state.awaits_unscheduled() && ready.is_none() {
                return Move::AwaitUnscheduled;
            } else if kind != Kind::SpuriousWakeup && state.ready.is_empty() {
                // The choice that it stands for comes after the next timer has fired.
                break;
            }
            self.take(state, index);
            let next = match kind {
                Kind::Turn => Some(Move::Run(ready.unwrap_or(state.ready[0]))),
                Kind::Timer => (state.clock.first())
                    .filter(|&timer| Some(timer.thread) == named)
                    .filter(|&timer| state.clock.allowance(timer).is_some())
                    .map(Move::Fire),
                _ => named
                    .filter(|&thread| state.may_wake_spuriously(thread))
                    .map(Move::WakeSpuriously),
            };
            if let Some(next) = next {
                return next;
            }
        }
        default
    }

    fn pick(&mut self, state: &mut State, choice: Choice<'_>) -> usize {
        let moment = state.actor(choice.actor).moment;
        let index = self.find(state, choice.actor, moment, |kind| kind == choice.kind);
        match index.and_then(|index| self.take(state, index)) {
            Some(Pick::Number(number)) => number.min(choice.count - 1),
            Some(Pick::Actor(path)) => (choice.actors.iter())
                .position(|&actor| state.actor(actor).path == path)
                .unwrap_or(0),
            None => 0,
        }
    }
}
