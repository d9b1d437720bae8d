//! What the threads of one run share.

use std::any::Any;
use std::panic::Location;
use std::sync::{Arc, Mutex};

use pattrack_core::trace::ThreadId;

use super::abort_slot::AbortSlot;
use super::controller::Controller;
use super::panic::{Fate, Panic, message_of};
use crate::log::{LogHandle, Store};
use crate::os_thread::OsThread;
use crate::primitives::lock;
use crate::scheduling::{ActorPath, BODY, Signal, Turns};

/// What the threads of one run share.
pub(crate) struct RunState {
    /// Unique in the process, and at least 2.
    pub(crate) serial: u64,
    pub(crate) is_steered: bool,
    pub(crate) turns: Turns,
    pub(crate) controller: Option<Arc<dyn Controller>>,
    pub(crate) store: Arc<Store>,
    pub(crate) threads: Mutex<Vec<ThreadEntry>>,
    pub(crate) panics: Mutex<Vec<Panic>>,
    pub(crate) prints_panics: bool,
    pub(crate) abort: Mutex<AbortSlot>,
}

/// What a run keeps of each thread.
pub(crate) struct ThreadEntry {
    pub(crate) path: ActorPath,
    pub(crate) name: Option<String>,
    pub(crate) spawned_at: &'static Location<'static>,
    /// The serial of the object that stands for it.
    pub(crate) serial: u64,
    pub(crate) signal: Arc<Signal>,
    pub(crate) log: LogHandle,
    pub(crate) os_thread: Option<OsThread>,
    /// It waits for an OS thread to go away, which needs nothing of the others.
    pub(crate) is_joining: bool,
}

impl RunState {
    /// Notes that `thread` runs on the calling OS thread.
    pub(crate) fn locate(&self, thread: usize) {
        let os_thread = OsThread::current();
        lock(&self.threads)[thread].os_thread = os_thread;
    }

    /// Lets go of what only a thread that still records needs.
    pub(crate) fn close_log(&self, thread: usize) {
        lock(&self.threads)[thread].log.close();
    }

    pub(crate) fn set_joining(&self, thread: usize, is_joining: bool) {
        lock(&self.threads)[thread].is_joining = is_joining;
    }

    /// Notes that a panic has ended `thread`.
    pub(crate) fn escape(&self, thread: usize, payload: &(dyn Any + Send)) {
        // Once the body has returned, a plain test would have passed.
        if self.turns.ending().is_some() || self.turns.is_draining() {
            return;
        }
        let fate = match thread {
            BODY => Fate::Fatal,
            _ => Fate::Unjoined,
        };
        let (thread, message) = (ThreadId(thread as u32), message_of(payload));
        let mut panics = lock(&self.panics);
        let is_it = |panic: &&mut Panic| panic.thread == thread && panic.message == message;
        match panics.iter_mut().rfind(is_it) {
            Some(panic) => panic.fate = fate,
            None => panics.push(Panic {
                thread,
                message: message.to_owned(),
                location: None,
                after: None,
                fate,
            }),
        }
    }

    /// Undoes [`escape`](Self::escape).
    pub(crate) fn recapture(&self, thread: usize) {
        for fate in [Fate::Unjoined, Fate::Fatal] {
            self.change_fate(thread, fate, Fate::Caught);
        }
    }

    pub(crate) fn hand_over_panic(&self, thread: usize) {
        self.change_fate(thread, Fate::Unjoined, Fate::Joined);
    }

    fn change_fate(&self, thread: usize, from: Fate, to: Fate) {
        let is_it = |panic: &&mut Panic| panic.thread.0 as usize == thread && panic.fate == from;
        if let Some(panic) = lock(&self.panics).iter_mut().rfind(is_it) {
            panic.fate = to;
        }
    }

    /// Notes that the latest panic of `thread` that is not yet known to be fatal cannot unwind.
    pub(crate) fn doom_panic(&self, thread: usize) {
        self.change_fate(thread, Fate::Caught, Fate::Fatal);
    }

    /// Notes that `thread` would abort the process after `events` events.
    pub(crate) fn note_abort(&self, thread: usize, is_panicking: bool, events: u64) {
        let id = ThreadId(thread as u32);
        let is_noted =
            || (lock(&self.panics).iter()).any(|it| (it.thread, it.fate) == (id, Fate::Fatal));
        if is_panicking && !is_noted() {
            self.doom_panic(thread);
        }
        if !is_noted() {
            lock(&self.panics).push(Panic {
                thread: id,
                message: "the thread aborted the process, by `process::abort`, a stack overflow or the like".to_owned(),
                location: None,
                after: Some(events),
                fate: Fate::Fatal,
            });
        }
    }
}
