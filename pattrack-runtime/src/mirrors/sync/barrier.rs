//! The mirror of std's `Barrier`.

use std::fmt;
use std::panic::Location;

use pattrack_core::trace::ObjectKind;

use super::undo::or_undo;
use crate::event::{Edge, Effect, Op, Value, keys, ops};
use crate::instrument::Object;
use crate::recorder::Request;

ops! {
    ARRIVE = Op::new("Barrier::wait", Effect::Write).edge(Edge::AcquireRelease);
    PASS = Op::new("Barrier::pass", Effect::Read).edge(Edge::Acquire);
}

/// [`std::sync::Barrier`], recorded. What follows a wait comes after every arrival of its round.
pub struct Barrier {
    size: usize,
    object: Object<Round>,
}

struct Round {
    number: u64,
    arrived: usize,
}

/// Says whether a thread was the last to reach a [`Barrier`].
pub struct BarrierWaitResult(bool);

impl Barrier {
    /// A barrier that lets threads through `n` at a time.
    #[must_use]
    pub const fn new(n: usize) -> Self {
        let first = Round {
            number: 0,
            arrived: 0,
        };
        Self {
            size: n,
            object: Object::new(ObjectKind::Barrier, first),
        }
    }

    /// Waits until the round is full.
    #[track_caller]
    pub fn wait(&self) -> BarrierWaitResult {
        let at = Location::caller();
        let (mine, is_last) = self.object.poll(at, |round| {
            let mine = round.number;
            round.arrived += 1;
            let is_last = round.arrived >= self.size;
            if is_last {
                (round.number, round.arrived) = (mine + 1, 0);
            }
            (&ARRIVE, (mine, is_last))
        });
        let pass = |round: &mut Round, _| (round.number != mine).then_some((&PASS, ()));
        let leave =
            |round: &mut Round| (&ARRIVE, round.arrived -= usize::from(round.number == mine));
        or_undo(
            || self.object.wait(Request::new(&ARRIVE, at, None), pass),
            || self.object.apply(at, leave),
        );
        BarrierWaitResult(is_last)
    }
}

impl BarrierWaitResult {
    /// True for one thread of each round.
    #[must_use]
    pub fn is_leader(&self) -> bool {
        self.0
    }
}

impl fmt::Debug for Barrier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Barrier").finish_non_exhaustive()
    }
}

impl fmt::Debug for BarrierWaitResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("BarrierWaitResult");
        fields.field("is_leader", &self.0).finish()
    }
}

keys! {
    [] Barrier => |barrier| Value::Object(barrier.object.id());
}
