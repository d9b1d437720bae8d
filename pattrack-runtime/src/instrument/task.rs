//! Pool tasks: logical threads on OS threads that pattrack did not start.

use std::collections::VecDeque;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use pattrack_core::trace::ObjectKind;

use super::join::Stage;
use super::object::Object;
use super::thread::{NewThread, ThreadSpec};
use crate::event::{Caller, Effect, Op, Purpose, ops};
use crate::primitives::lock;
use crate::recorder;
use crate::run_state::LogicalThread;
use crate::scheduling::ActorPath;

ops! {
    FORK = Op::new("task::fork", Effect::Write).purpose(Purpose::Launch);
    START = Op::new("task::start", Effect::Read).purpose(Purpose::Launch);
}

/// The tasks of one context.
pub(crate) struct TaskGroup {
    owner: Arc<LogicalThread>,
    finished: Mutex<FinishedTasks>,
}

/// The tasks of a context that have finished, but for those that a later one of them came after.
#[derive(Clone, Default)]
struct FinishedTasks {
    /// How many are left out. They are always the earliest.
    implied: usize,
    tasks: VecDeque<Arc<Object<Stage>>>,
}

impl FinishedTasks {
    /// Leaves out all that are in `earlier`, a copy of this list.
    fn forget(&mut self, earlier: &Self) {
        let count = (earlier.implied + earlier.tasks.len()).saturating_sub(self.implied);
        self.tasks.drain(..count);
        self.implied += count;
    }
}

/// A point from which any number of tasks start.
pub(crate) struct Fork {
    group: Arc<TaskGroup>,
    parent: Arc<LogicalThread>,
    after: After,
    path: ActorPath,
    started: AtomicU32,
    at: Caller,
}

/// What a task comes after.
enum After {
    /// The event that its parent recorded.
    Event(Object<()>),
    /// The fork was made on a pool thread, which records nothing. It may have come after anything
    /// that the context's owner had done, and after these tasks.
    Tasks(FinishedTasks),
}

impl TaskGroup {
    /// A group of the calling thread, if that belongs to a run.
    pub(crate) fn new() -> Option<Arc<Self>> {
        let owner = recorder::with(|recorder| Some(Arc::clone(&recorder?.thread)))?;
        let finished = Mutex::default();
        Some(Arc::new(Self { owner, finished }))
    }

    pub(crate) fn fork(self: &Arc<Self>, at: Caller) -> Fork {
        let caller = recorder::with(|recorder| recorder.map(|r| Arc::clone(&r.thread)));
        let caller = caller.filter(|caller| Arc::ptr_eq(&caller.run, &self.owner.run));
        let after = if caller.is_some() {
            let event = Object::new(ObjectKind::Task, ());
            event.apply(at, |()| (&FORK, ()));
            After::Event(event)
        } else {
            After::Tasks(lock(&self.finished).clone())
        };
        let parent = caller.unwrap_or_else(|| Arc::clone(&self.owner));
        parent.run.turns.expect_task(true);
        Fork {
            group: Arc::clone(self),
            path: parent.next_child(),
            parent,
            after,
            started: AtomicU32::new(0),
            at,
        }
    }
}

impl Fork {
    /// Runs `work` as a new logical thread on the calling OS thread.
    pub(crate) fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        let index = self.started.fetch_add(1, Relaxed);
        let mut ancestors = self.parent.ancestors.clone();
        ancestors.push(Arc::clone(&self.parent));
        let spec = ThreadSpec {
            path: self.path.child(index),
            name: None,
            at: self.at,
            ancestors,
        };
        let new = NewThread::new(&self.parent.run, spec);
        if index == 0 {
            self.parent.run.turns.expect_task(false);
        }
        let Some(new) = new else { return work() };
        // A pool may run a task on the thread that waits for it.
        recorder::with(|outer| outer.map(recorder::Recorder::step_outside));
        let handle = new.handle().clone();
        let running = new.begin();
        match &self.after {
            After::Event(event) => event.apply(self.at, |()| (&START, ())),
            After::Tasks(earlier) => {
                self.parent.object.record_follow(self.at);
                earlier
                    .tasks
                    .iter()
                    .for_each(|task| task.await_exit(self.at));
            }
        }
        let result = handle.thread.watch_for_panic(work);
        drop(running);
        let mut finished = lock(&self.group.finished);
        if let After::Tasks(earlier) = &self.after {
            finished.forget(earlier);
        }
        finished.tasks.push_back(handle.object);
        drop(finished);
        result.unwrap_or_else(|payload| std::panic::resume_unwind(payload))
    }
}

impl Drop for Fork {
    fn drop(&mut self) {
        if *self.started.get_mut() == 0 {
            self.parent.run.turns.expect_task(false);
        }
    }
}
