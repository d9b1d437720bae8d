//! The choices that lead to one execution.

use super::place::Place;

/// All that it takes to make one execution again.
///
/// Unless a branch says otherwise, a thread goes on while it can, then the earliest that can takes
/// over, and every atomic behaves as if memory were sequentially consistent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    /// The yields and sleeps whose loops wait for other threads.
    pub waits: Vec<Place>,
    /// In the order of their steps.
    pub branches: Vec<Branch>,
}

/// A departure from the usual choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Branch {
    /// How many steps come before it.
    pub step: usize,
    /// The thread that makes the step.
    pub thread: usize,
    /// Which of the things that an atomic operation may do it does.
    pub pick: usize,
}
