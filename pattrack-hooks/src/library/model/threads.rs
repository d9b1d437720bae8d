//! What a run keeps for each of its threads.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};
use std::time::Duration;

use pattrack_scheduler::{ActorIndex, ActorPath, Random, SiteKey, Wakeup};

use super::holds::Holds;
use crate::protocol::{Code, Purpose, Waiting};

/// A call stack that is in the log.
#[derive(Clone, Copy)]
pub(crate) struct Stack {
    pub(crate) key: SiteKey,
    pub(crate) number: u32,
    /// That of the innermost known function that it is in.
    pub(crate) purpose: Option<Purpose>,
}

pub(crate) struct Thread {
    path: ActorPath,
    /// How many threads it has spawned.
    children: u32,
    pub(crate) spawned_at: Stack,
    /// Where it last called a hook.
    pub(crate) stack: Stack,
    /// What it blocked for last, and when it would give up.
    pub(super) waiting: (Waiting, Option<Duration>),
    /// The step and the time at which it did.
    pub(super) blocked_at: (u64, Duration),
    pub(crate) holds: Holds,
    /// Whether a signal's handler has ended its last wait.
    pub(crate) is_interrupted: bool,
    /// Whether `pthread_cancel` has been called for it.
    pub(crate) is_cancelled: bool,
    /// Whether that would end the wait that it is in.
    pub(crate) is_cancellable: bool,
    /// Why it was last given the turn.
    pub(crate) wakeup: Wakeup,
    /// How often it has slept or yielded.
    pub(crate) pauses: u64,
    pub(crate) is_finished: bool,
    /// The turn was taken from it in code that has no hooks, and it has not come back.
    pub(crate) is_unhooked: bool,
    /// The thread that waits for its end.
    pub(crate) joiner: Option<ActorIndex>,
    /// Its own random numbers, so that they do not depend on the schedule.
    pub(crate) random: Random,
    /// What it has written to standard error since it last panicked.
    pub(crate) errors: Vec<u8>,
    /// How often it has printed since its last operation.
    pub(crate) prints: u32,
    pub(crate) code: Code,
}

impl Thread {
    /// Counts a child of its own, and gives that one's path.
    pub(super) fn next_child(&mut self) -> ActorPath {
        self.children += 1;
        self.path.child(self.children - 1)
    }
}

/// Every thread that the run has had, by the scheduler's index.
pub(crate) struct Threads {
    all: Vec<Thread>,
    live: BTreeSet<ActorIndex>,
    seed: u64,
}

impl Threads {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            all: Vec::new(),
            live: BTreeSet::new(),
            seed,
        }
    }

    pub(super) fn add(&mut self, path: ActorPath, stack: Stack) -> ActorIndex {
        let mix = |seed: u64, &part: &u32| Random::new(seed ^ u64::from(part)).number();
        let index = ActorIndex(self.all.len());
        self.all.push(Thread {
            random: Random::new(path.0.iter().fold(mix(self.seed, &u32::MAX), mix)),
            path,
            children: 0,
            spawned_at: stack,
            stack,
            waiting: (Waiting::Nothing, None),
            blocked_at: (0, Duration::ZERO),
            holds: Holds::default(),
            is_interrupted: false,
            is_cancelled: false,
            is_cancellable: false,
            wakeup: Wakeup::Normal,
            pauses: 0,
            is_finished: false,
            is_unhooked: false,
            joiner: None,
            errors: Vec::new(),
            prints: 0,
            code: Code::Program,
        });
        self.live.insert(index);
        index
    }

    /// Says whether an actor has a thread of its own for now. A task has one only while it is polled.
    pub(super) fn set_live(&mut self, index: ActorIndex, is_live: bool) {
        match is_live {
            true => self.live.insert(index),
            false => self.live.remove(&index),
        };
    }

    /// Marks a thread as finished, and gives the one that waits for that.
    pub(super) fn finish(&mut self, index: ActorIndex) -> Option<ActorIndex> {
        self.live.remove(&index);
        self[index].is_finished = true;
        self[index].joiner
    }

    /// How many there have been.
    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    /// Those that have not finished.
    pub(crate) fn live(&self) -> impl ExactSizeIterator<Item = ActorIndex> {
        self.live.iter().copied()
    }
}

impl Index<ActorIndex> for Threads {
    type Output = Thread;

    #[inline]
    fn index(&self, index: ActorIndex) -> &Thread {
        &self.all[index.0]
    }
}

impl IndexMut<ActorIndex> for Threads {
    #[inline]
    fn index_mut(&mut self, index: ActorIndex) -> &mut Thread {
        &mut self.all[index.0]
    }
}
