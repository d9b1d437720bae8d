//! A mutex that serves threads in the order in which they asked.

use std::collections::VecDeque;

use pattrack_core::trace::ObjectKind;

use super::raw::{Raw, Waiting};
use crate::event::{Caller, Effect, Identity, LockMode, Op, ops};
use crate::instrument::Object;
use crate::mirrors::sync::lock::mutex::{LOCK, MUTEX_BUSY, MUTEX_IS_LOCKED, MUTEX_OWN, UNLOCK};
use crate::mirrors::sync::undo::or_undo;
use crate::recorder::Request;
use crate::scheduling::Claim;

// These decide who is next, and so are writes.
ops! {
    QUEUE = Op::new("Mutex::queue", Effect::Write);
    TIMEOUT = Op::new("Mutex::timeout", Effect::Write).timeout();
}

/// parking_lot's `RawFairMutex`, recorded.
pub struct RawFairMutex(Object<Line>);

struct Line {
    is_locked: bool,
    issued: u64,
    waiting: VecDeque<u64>,
}

impl Line {
    /// It counts as locked while it is on its way to the next in line.
    fn is_busy(&self) -> bool {
        self.is_locked || !self.waiting.is_empty()
    }

    fn leave(&mut self, ticket: u64) -> (&'static Op, bool) {
        self.waiting.retain(|&other| other != ticket);
        (&TIMEOUT, false)
    }
}

impl Raw for RawFairMutex {
    const NEW: Self = {
        let line = Line {
            is_locked: false,
            issued: 0,
            waiting: VecDeque::new(),
        };
        Self(Object::new(ObjectKind::Mutex, line))
    };
    const NAME: &str = "Mutex";

    fn id(&self) -> &Identity {
        self.0.id()
    }

    fn take(&self, _: Claim, at: Caller, waiting: Waiting) -> bool {
        let first = self.0.poll(at, |line| match (line.is_busy(), waiting) {
            (false, _) => {
                line.is_locked = true;
                (&LOCK, Ok(true))
            }
            (true, Waiting::NoWait) => (&MUTEX_BUSY, Ok(false)),
            (true, Waiting::Wait(timer)) => {
                line.issued += 1;
                line.waiting.push_back(line.issued);
                (&QUEUE, Err((line.issued, timer)))
            }
        });
        first.unwrap_or_else(|(ticket, timer)| {
            let request = Request {
                claim: Some(Claim::Exclusive),
                ..Request::new(&LOCK, at, timer)
            };
            let step = |line: &mut Line, timed_out: bool| {
                if line.is_locked || line.waiting.front() != Some(&ticket) {
                    return timed_out.then(|| line.leave(ticket));
                }
                line.waiting.pop_front();
                line.is_locked = true;
                Some((&LOCK, true))
            };
            or_undo(
                || self.0.wait(request, step),
                || _ = self.0.apply(at, |line| line.leave(ticket)),
            )
        })
    }

    fn give(&self, _: LockMode, at: Caller) {
        self.0.apply(at, |line| (&UNLOCK, line.is_locked = false));
    }

    fn is_held(&self, at: Caller) -> bool {
        self.0.poll(at, |line| (&MUTEX_IS_LOCKED, line.is_busy()))
    }

    fn own(&mut self, at: Caller) {
        self.0.apply(at, |_| (&MUTEX_OWN, ()));
    }
}
