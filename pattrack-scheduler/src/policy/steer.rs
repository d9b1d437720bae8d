//! What the scheduler asks of a policy.

use crate::clock::Timer;
use crate::kind::Kind;
use crate::operation::Stops;
use crate::position::ActorIndex;
use crate::state::State;

/// Why a thread has given up the turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TurnEnd {
    Before,
    After,
    Yield,
    Sleep,
    Block,
    Outside,
    LostTurn,
    Exit,
}

/// One step in passing the turn. That goes on until a thread runs, or nothing can.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Move {
    Run(ActorIndex),
    Fire(Timer),
    /// Fire whichever timers the real clock has reached.
    FireDue,
    WakeSpuriously(ActorIndex),
    AwaitUnscheduled,
    Stuck,
}

/// A choice that does not pass the turn.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    /// It is made at this actor's latest operation.
    pub(crate) actor: ActorIndex,
    pub(crate) kind: Kind,
    pub(crate) count: usize,
    /// The options, if they are actors.
    pub(crate) actors: &'a [ActorIndex],
}

/// A policy at work in one run.
pub(crate) trait Steer: Send {
    /// `thread` has been added, and is about to be made ready.
    fn add_thread(&mut self, state: &State, thread: ActorIndex);

    /// `thread` has announced an operation. `has_news` says that another has become ready since the
    /// last choice.
    fn before(&mut self, state: &mut State, thread: ActorIndex, has_news: bool) -> Stops;

    /// `thread` has given up the turn.
    fn stop(&mut self, _: &mut State, _: ActorIndex, _: TurnEnd) {}

    /// `thread` has become ready, and was not running.
    fn wake(&mut self, _: &State, _: ActorIndex) {}

    /// The next move, where round robin would make `default`.
    fn next(&mut self, state: &mut State, default: Move) -> Move;

    /// The place of the option to take, among several.
    fn pick(&mut self, state: &mut State, choice: Choice<'_>) -> usize;
}
