//! One line of a report.

use std::sync::Arc;

use pattrack_core::trace::{LockMode, Role, ThreadId};

use crate::source::Project;
use crate::{Frame, Stack, label};

/// Something that a thread did, as a report shows it.
#[derive(Clone, Debug)]
pub struct Step {
    pub(crate) event: Option<u64>,
    /// If it is a plain access, how many events came before it.
    pub(crate) follows: Option<u64>,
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
    /// How many events it stands for. A call into a dependency may have many.
    pub(crate) length: u64,
    /// The text of its line.
    pub(crate) source: Option<String>,
    pub(crate) stack: Stack,
    /// The lines in dependencies that the table shows below it, each with its depth.
    pub(crate) inside: Vec<(usize, Arc<Frame>)>,
    /// What the table says after it, such as `paused`.
    pub(crate) remarks: Vec<String>,
    /// The line that its call had yet to get to when the run failed.
    pub(crate) sequel: Option<Arc<Frame>>,
}

impl Step {
    /// A step that has nothing but its role.
    pub(super) fn new(role: Role) -> Self {
        Self {
            event: None,
            follows: None,
            thread_id: ThreadId(0),
            thread: String::new(),
            tick: 0,
            name: String::new(),
            label: String::new(),
            location: String::new(),
            role,
            held: Vec::new(),
            row: None,
            culprit: false,
            length: 1,
            source: None,
            stack: Stack::default(),
            inside: Vec::new(),
            remarks: Vec::new(),
            sequel: None,
        }
    }

    /// Makes the step the user's call that `stack` is in, if it has any frames.
    pub(super) fn set_stack(&mut self, stack: Stack) {
        if let Some((name, frame)) = stack.call().filter(|_| self.role != Role::Mark) {
            let is_taken = |held: &&Held| Some(held.since) >= self.event;
            let owner = name.split_once("::").map_or("", |(owner, _)| owner);
            let is_locking =
                (owner.ends_with("Mutex") || owner.ends_with("Lock")) && !name.ends_with(".await");
            self.label = match self.held.iter().rfind(is_taken) {
                Some(held) if is_locking => {
                    format!("{name}({})", held.lock)
                }
                _ => name.clone(),
            };
            (self.name, self.location) = (name, frame.location.clone());
        }
        self.stack = stack;
    }

    /// Finds the text of its line: in its stack, or else in the project's files.
    pub(super) fn quote(&mut self, project: &Project) {
        let frame = self.stack.0.iter().rfind(|it| it.location == self.location);
        let known = frame.and_then(|frame| frame.source.clone());
        self.source = known.or_else(|| project.quote(&self.location));
    }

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

    /// If it is an await, the user's lines that have led to it, from the inside out.
    pub(crate) fn callers(&self) -> Vec<&Frame> {
        match self.name.ends_with(".await") {
            true => self.stack.async_callers(),
            false => Vec::new(),
        }
    }

    /// The locks that the thread came to this step with, each once.
    pub(crate) fn holding(&self) -> Vec<&Held> {
        let mut locks: Vec<&Held> = Vec::new();
        for held in &self.held {
            let is_older = self.event.is_none_or(|event| held.since < event);
            if is_older && locks.iter().all(|seen| seen.lock != held.lock) {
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
        LockMode::Upgradable => " for an upgradable read",
        LockMode::Exclusive => "",
    }
}
