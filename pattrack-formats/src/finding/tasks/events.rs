//! Finding a task's events, and naming its awaits.

use pattrack_core::trace::ThreadId;

use crate::finding::history::{At, History};
use crate::finding::phrases::{call_at, list};
use crate::{TaskEvent, label};

/// An await is given with this many of the user's lines that led to it.
const MOST_CALLERS: usize = 3;
/// A wrapper such as `tracing`'s makes this many events, at most, on the way out of a poll.
const MOST_ON_THE_WAY_OUT: usize = 60;

impl History {
    pub(in crate::finding) fn task_event(&self, at: At) -> Option<TaskEvent> {
        self.place(at).task_event
    }

    pub(in crate::finding) fn is(&self, at: At, event: TaskEvent) -> bool {
        self.task_event(at) == Some(event)
    }

    /// Whether the run had tasks, or a future that was blocked on, and knew of them.
    pub(in crate::finding) fn has_tasks(&self) -> bool {
        self.places().any(|place| place.task_event.is_some())
    }

    /// Whether `actor` is a task, or has been the future that its thread blocks on.
    pub(in crate::finding) fn is_async(&self, actor: ThreadId) -> bool {
        let polls = |&at: &At| {
            matches!(
                self.task_event(at),
                Some(TaskEvent::Start | TaskEvent::Resume)
            )
        };
        self.of(actor).iter().any(polls)
    }

    /// The events of the actor of `at` that come before it, from the latest back.
    pub(in crate::finding) fn own_before(&self, at: At) -> impl Iterator<Item = At> + Clone + '_ {
        let own = self.of(self.record(at).thread);
        own[..own.partition_point(|&it| it < at)]
            .iter()
            .rev()
            .copied()
    }

    /// Those that come after it, in order.
    pub(in crate::finding) fn own_after(&self, at: At) -> impl Iterator<Item = At> + Clone + '_ {
        let own = self.of(self.record(at).thread);
        own[own.partition_point(|&it| it <= at)..].iter().copied()
    }

    /// The event that ended the last poll of `actor`, if it has been neither polled nor dropped since.
    pub(in crate::finding) fn last_suspension(&self, actor: ThreadId) -> Option<At> {
        use TaskEvent::{Abort, Exit, Resume, Start, Suspend, Yield};
        let mut own = self.of(actor).iter().rev().copied();
        let is_border = |&at: &At| {
            matches!(
                self.task_event(at),
                Some(Abort | Exit | Resume | Start | Suspend | Yield)
            )
        };
        own.find(is_border)
            .filter(|&at| self.is(at, Suspend) || self.is(at, Yield))
    }

    /// An event in the await that the poll which ends at `suspension` waits in. That may be deeper in
    /// the user's code than the poll's last event.
    pub(in crate::finding) fn await_of(&self, suspension: At) -> At {
        let mut best = suspension;
        for at in self.own_before(suspension).take(MOST_ON_THE_WAY_OUT) {
            let [outer, inner] = [best, at].map(|it| self.place(it).stack.async_frames());
            if self.is(at, TaskEvent::Resume) || !inner.starts_with(&outer) {
                break;
            } else if inner.len() > outer.len() && self.place(at).name.ends_with(".await") {
                best = at;
            } else if self.place(at).name.ends_with(".await") && self.is(at, TaskEvent::Await) {
                break;
            }
        }
        best
    }

    /// `` `Mutex::lock.await` at src/lib.rs:59 (from src/lib.rs:71 and tests/a.rs:9) ``.
    pub(in crate::finding) fn describe_await(&self, at: At) -> String {
        let place = self.place(at);
        let callers = place.stack.async_callers().into_iter().take(MOST_CALLERS);
        let callers: Vec<String> = callers.map(|it| label::location(&it.location)).collect();
        let call = call_at(&place.name, &place.location);
        match callers.is_empty() {
            true => call,
            false => format!("{call} (from {})", list(&callers)),
        }
    }
}
