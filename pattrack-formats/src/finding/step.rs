//! One line of a report.

use pattrack_core::trace::{LockMode, Role, ThreadId};

use crate::label;

/// Something that a thread did, as a report shows it.
#[derive(Clone, Debug)]
pub struct Step {
    pub(crate) event: Option<u64>,
    pub(crate) thread_id: ThreadId,
    pub(crate) thread: String,
    /// Its position among its thread's events, counting from 1.
    pub(crate) tick: u64,
    pub(crate) name: String,
    pub(crate) label: String,
    pub(crate) location: String,
    pub(crate) role: Role,
    /// The thread's locks, including one that this step takes or gives up.
    pub(crate) held: Vec<Held>,
    /// Its number in the table.
    pub(crate) row: Option<usize>,
    /// Whether it is the failure itself, rather than what led there.
    pub(crate) culprit: bool,
}

impl Step {
    /// The event's position in its trace, counting from 1. A panic has none, and nor has a call
    /// that never returned.
    pub fn event(&self) -> Option<u64> {
        self.event
    }

    /// The name of the thread.
    pub fn thread(&self) -> &str {
        &self.thread
    }

    /// The event with its keys, such as `close(Id#1)`.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Where it happened: `file:line` in a Rust test.
    pub fn location(&self) -> &str {
        &self.location
    }

    /// The locks that the thread came to this step with, each once.
    pub(crate) fn holding(&self) -> Vec<&Held> {
        let mut locks: Vec<&Held> = Vec::new();
        for held in &self.held {
            if Some(held.since) != self.event && locks.iter().all(|seen| seen.lock != held.lock) {
                locks.push(held);
            }
        }
        locks
    }

    /// The location, with the event's position when the location does not lead to source.
    pub(crate) fn place(&self) -> String {
        let location = label::location(&self.location);
        match self.event {
            Some(event) if label::file_and_line(&self.location).is_none() => {
                format!("{location} (event {event})")
            }
            _ => location,
        }
    }
}

/// A lock that a thread holds.
#[derive(Clone, Debug)]
pub(crate) struct Held {
    pub(crate) lock: String,
    pub(crate) mode: LockMode,
    /// The position and location of the event that took it.
    pub(crate) since: u64,
    pub(crate) location: String,
}

impl Held {
    /// `Mutex#1`, or `RwLock#1 for reading`.
    pub(crate) fn describe(&self) -> String {
        format!("{}{}", self.lock, mode_suffix(self.mode))
    }
}

pub(super) fn mode_suffix(mode: LockMode) -> &'static str {
    match mode {
        LockMode::Shared => " for reading",
        LockMode::Exclusive => "",
    }
}
