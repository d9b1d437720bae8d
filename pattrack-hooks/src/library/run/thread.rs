//! What a run keeps for each of its threads.

use std::time::Duration;

use pattrack_scheduler::{ActorIndex, ActorPath, Random, Wakeup};

use super::stack::Stack;
use super::watch::Watch;
use crate::library::state::Local;
use crate::protocol::Waiting;

pub(crate) struct Thread {
    pub(super) local: &'static Local,
    pub(crate) path: ActorPath,
    /// How many threads it has spawned.
    pub(crate) children: u32,
    pub(crate) spawned_at: Stack,
    /// Where it last called a hook.
    pub(super) stack: Stack,
    /// What it blocked for last, and when it would give up.
    pub(super) waiting: (Waiting, Option<Duration>),
    /// Why it was last given the turn.
    pub(super) wakeup: Wakeup,
    pub(super) pauses: u64,
    pub(crate) is_finished: bool,
    /// It has lost the turn in code that has no hooks, and has not come back.
    pub(super) is_outside: bool,
    /// The thread that waits for its end.
    pub(crate) joiner: Option<ActorIndex>,
    pub(crate) watch: Watch,
    /// Its own random numbers, so that they do not depend on the schedule.
    pub(crate) random: Random,
    /// What it has written to standard error since it last panicked.
    pub(crate) errors: Vec<u8>,
    /// How often it has printed since its last operation.
    pub(crate) prints: u32,
}

impl Thread {
    pub(super) fn new(local: &'static Local, path: ActorPath, stack: Stack, seed: u64) -> Self {
        let mix = |seed: u64, &part: &u32| Random::new(seed ^ u64::from(part)).number();
        Self {
            local,
            random: Random::new(path.0.iter().fold(mix(seed, &u32::MAX), mix)),
            path,
            children: 0,
            spawned_at: stack,
            stack,
            waiting: (Waiting::Nothing, None),
            wakeup: Wakeup::Normal,
            pauses: 0,
            is_finished: false,
            is_outside: false,
            joiner: None,
            watch: Watch::default(),
            errors: Vec::new(),
            prints: 0,
        }
    }
}
