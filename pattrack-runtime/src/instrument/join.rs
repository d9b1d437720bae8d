//! Waiting for a logical thread.
//!
//! As in std, a thread *exits* when its closure is over and its result is stored. That is all that a
//! scope or `is_finished` asks. It *ends* when its thread-locals have been dropped too, for which
//! only `join` waits.

use std::sync::Arc;

use super::object::Object;
use crate::event::{Caller, Edge, Effect, Op, Purpose, ops};
use crate::recorder::{self, Request};
use crate::run_state::{LogicalThread, ThreadObject};
use crate::scheduling::Claim;

ops! {
    JOIN = Op::new("thread::join", Effect::Join);
    JOIN_AFTER_DESTRUCTORS = Op::new("thread::join", Effect::Follow).edge(Edge::AcquireBoth);
    IS_FINISHED = Op::new("thread::is_finished", Effect::Read).edge(Edge::Relaxed);
    FOLLOW = Op::new("task::start", Effect::Follow).purpose(Purpose::Launch);
}

/// How far a thread has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Running,
    Exited,
    /// It has ended, and its exit was its last event.
    Ended,
    /// It has ended, and the destructors of its thread-locals had events.
    EndedLater,
}

/// What it takes to wait for a logical thread.
#[derive(Clone)]
pub(crate) struct ThreadHandle {
    pub(super) thread: Arc<LogicalThread>,
    pub(super) object: Arc<Object<Stage>>,
}

impl Object<Stage> {
    /// Waits until `has_arrived` gives the operation to record.
    fn await_stage(&self, at: Caller, has_arrived: impl Fn(Stage) -> Option<&'static Op>) {
        let request = Request {
            claim: Some(Claim::Recursive),
            ..Request::new(&JOIN, at, None)
        };
        self.wait(request, |stage, _| Some((has_arrived(*stage)?, ())));
    }

    pub(super) fn await_exit(&self, at: Caller) {
        self.await_stage(at, |stage| (stage != Stage::Running).then_some(&JOIN));
    }
}

impl ThreadObject for Object<Stage> {
    fn serial(&self) -> u64 {
        self.id().serial()
    }

    fn record_join(&self, at: Caller) {
        self.apply(at, |_| (&JOIN, ()));
    }

    fn record_follow(&self, at: Caller) {
        self.apply(at, |_| (&FOLLOW, ()));
    }
}

impl ThreadHandle {
    pub(crate) fn await_exit(&self, at: Caller) {
        self.object.await_exit(at);
    }

    pub(crate) fn has_exited(&self, at: Caller) -> bool {
        (self.object).poll(at, |stage| (&IS_FINISHED, *stage != Stage::Running))
    }

    /// Waits for the thread to end, and then for `join_os_thread`.
    pub(crate) fn join(&self, at: Caller, join_os_thread: impl FnOnce()) {
        self.object.await_stage(at, |stage| match stage {
            Stage::Running | Stage::Exited => None,
            Stage::Ended => Some(&JOIN),
            Stage::EndedLater => Some(&JOIN_AFTER_DESTRUCTORS),
        });
        let announce = |joining| {
            recorder::with(|me| {
                me.map(|me| me.thread.run.set_joining(me.thread.signal.index, joining))
            })
        };
        announce(true);
        join_os_thread();
        announce(false);
    }

    /// Says that the panic that ended the thread is from now on the program's to deal with.
    pub(crate) fn hand_over_panic(&self) {
        self.thread.run.hand_over_panic(self.thread.signal.index);
    }
}
