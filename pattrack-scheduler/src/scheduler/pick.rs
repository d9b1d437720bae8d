//! The choices that an actor makes while it keeps the turn.

use super::threads::Scheduler;
use crate::conditions::Places;
use crate::kind::Kind;
use crate::policy::Choice;
use crate::position::{Action, ActorIndex, Pick};
use crate::schedule::Decision;
use crate::state::FEW_VISITS;

impl Scheduler {
    /// Which of `count` options is taken at the latest operation of `actor`. The default is 0.
    ///
    /// A switch names the choice by how many that operation has had before it. So ask even if there
    /// is only one option, where other choices follow.
    pub fn pick(&mut self, actor: ActorIndex, kind: Kind, count: usize) -> usize {
        self.decide(Choice {
            actor,
            kind,
            count,
            actors: &[],
        })
    }

    /// The same, for a kind whose options are actors. There must be at least one.
    pub fn pick_actor(&mut self, at: ActorIndex, kind: Kind, options: &[ActorIndex]) -> ActorIndex {
        options[self.decide(Choice {
            actor: at,
            kind,
            count: options.len(),
            actors: options,
        })]
    }

    fn decide(&mut self, choice: Choice<'_>) -> usize {
        let Choice { actor, kind, .. } = choice;
        if self.conditions.places == Places::Format2 && !kind.is_in_format_2() {
            return 0;
        }
        self.state.actors[actor.0].begin_later_moment();
        if choice.count < 2 {
            return 0;
        }
        if self.state.actor(actor).visit < FEW_VISITS || self.offers[kind] == 0 {
            self.offer(kind);
        }
        let policy = self.policy.as_mut();
        let index = policy.map_or(0, |policy| policy.pick(&mut self.state, choice));
        if index != 0 {
            let pick = match choice.actors.get(index) {
                Some(&picked) => Pick::Actor(self.state.actor(picked).path.clone()),
                None => Pick::Number(index),
            };
            self.note_switch(actor, Action { kind, pick });
        }
        index
    }

    /// Counts a choice that has several options.
    pub(super) fn offer(&mut self, kind: Kind) {
        let count = &mut self.offers[kind];
        *count = count.saturating_add(1);
        if count.is_power_of_two() {
            self.state.decisions.push(Decision::Offers(kind, *count));
        }
    }
}
