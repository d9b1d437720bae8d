//! Whether the runs of a check have had events, and what happened meanwhile out of their sight.

use pattrack_runtime::runner::{Recording, Unrecorded, UnrecordedWatch};

/// How many threads' unrecorded events are kept for one operation. Some may be other tests'.
const EVENTS_PER_OP: usize = 8;

pub(crate) struct Activity {
    pub(crate) has_events: bool,
    pub(crate) has_threads: bool,
    watch: UnrecordedWatch,
    /// Events on threads that are in no run.
    pub(crate) unrecorded: Vec<Unrecorded>,
}

impl Activity {
    pub(crate) fn new() -> Self {
        Self {
            has_events: false,
            has_threads: false,
            watch: UnrecordedWatch::start(),
            unrecorded: Vec::new(),
        }
    }

    pub(crate) fn add_run(&mut self, recording: &Recording) {
        self.has_events |= recording.threads.iter().any(|thread| thread.events > 0);
        self.has_threads |= recording.threads.len() > 1;
        for event in self.watch.take() {
            let is_alike = |other: &&Unrecorded| std::ptr::eq(other.origin.op, event.origin.op);
            if self.unrecorded.iter().filter(is_alike).count() < EVENTS_PER_OP {
                self.unrecorded.push(event);
            }
        }
    }
}
