//! What the scheduler asks of a policy.

use crate::clock::Timer;
use crate::operation::Stops;
use crate::position::ActorIndex;
use crate::state::State;

/// Why a thread has given up the turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    Before,
    After,
    Yield,
    Sleep,
    Block,
    Outside,
    LostTurn,
    Exit,
}

/// One step of a choice. A choice goes on until a thread runs, or nothing can.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Move {
    Run(ActorIndex),
    Fire(Timer),
    /// Fire whichever timers the real clock has reached.
    FireDue,
    WakeSpuriously(ActorIndex),
    AwaitAbsent,
    Stuck,
}

/// A policy at work in one run.
pub(crate) trait Steer: Send {
    /// `thread` has been added, and is about to be made ready.
    fn add_thread(&mut self, state: &State, thread: ActorIndex);

    /// `thread` has announced an operation. `has_news` says that another has become ready since the
    /// last choice.
    fn before(&mut self, state: &mut State, thread: ActorIndex, has_news: bool) -> Stops;

    /// `thread` has given up the turn.
    fn stop(&mut self, _: &mut State, _: ActorIndex, _: Stop) {}

    /// `thread` has become ready, and was not running.
    fn wake(&mut self, _: &State, _: ActorIndex) {}

    /// The next move, where round robin would make `default`.
    fn next(&mut self, state: &mut State, default: Move) -> Move;

    /// Which of several waiters `thread` wakes.
    fn pick_waiter(&mut self, _: &mut State, _: ActorIndex, _count: usize) -> usize {
        0
    }
}
