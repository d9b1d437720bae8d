//! How a sampled run makes the choices that do not pass the turn, by the [`Odds`] of their kinds.

use super::steer::Choice;
use crate::kind::{Odds, PerKind};
use crate::plan::Sample;
use crate::position::ActorIndex;
use crate::random::Random;
use crate::state::{FEW_VISITS, State};

/// Drawn ranks lie above this, and those of actors that have made way lie below.
const MIDDLE: u64 = 1 << 62;

pub(super) struct Picker {
    chances: PerKind<u16>,
    /// If ranks last, as in PCT, one actor can get far ahead of another. If each is drawn again once
    /// it has been used, as in partial-order sampling, actors alternate.
    keeps_ranks: bool,
    /// For each actor, its rank, or 0 if that is yet to be drawn.
    ranks: Vec<u64>,
    lowest: u64,
    /// For each actor, whether it made way at its last chance to.
    is_late: Vec<bool>,
}

impl Picker {
    pub(super) fn new(sample: &Sample) -> Self {
        Self {
            chances: sample.chances,
            keeps_ranks: sample.seed % 2 == 0,
            ranks: Vec::new(),
            lowest: MIDDLE,
            is_late: Vec::new(),
        }
    }

    pub(super) fn pick(&mut self, state: &State, choice: Choice<'_>, random: &mut Random) -> usize {
        let (odds, chance) = (choice.kind.odds(), self.chances[choice.kind]);
        self.ranks.resize(state.actors.len(), 0);
        self.is_late.resize(state.actors.len(), false);
        let is_for_late = choice.actors.first().is_some_and(|it| self.is_late[it.0]);
        match odds {
            Odds::Method | Odds::Even => random.below(choice.count),
            Odds::Ranked if random.is_hit(chance) => self.best(choice.actors, random),
            Odds::Ranked => 0,
            // Making way is of use only if whatever can overtake that actor mostly does.
            Odds::Rare if is_for_late && random.below(4) > 0 => 1 + random.below(choice.count - 1),
            Odds::Rare | Odds::Seldom | Odds::Eager | Odds::MakesWay => {
                // A loop gets few more departures than its first rounds do.
                let rounds = 1 + state.actor(choice.actor).visit / FEW_VISITS;
                let departs = random.is_hit((u64::from(chance) / rounds) as u16);
                if odds == Odds::MakesWay {
                    self.is_late[choice.actor.0] = departs;
                }
                if !departs {
                    return 0;
                }
                if odds == Odds::MakesWay && self.keeps_ranks {
                    self.lowest -= 1;
                    self.ranks[choice.actor.0] = self.lowest;
                }
                1 + random.below(choice.count - 1)
            }
        }
    }

    fn best(&mut self, actors: &[ActorIndex], random: &mut Random) -> usize {
        for actor in actors {
            if self.ranks[actor.0] == 0 {
                self.ranks[actor.0] = MIDDLE + random.number() % MIDDLE;
            }
        }
        let best = (0..actors.len()).max_by_key(|&index| self.ranks[actors[index].0]);
        let best = best.unwrap_or(0);
        if !self.keeps_ranks {
            self.ranks[actors[best].0] = 0;
        }
        best
    }
}
