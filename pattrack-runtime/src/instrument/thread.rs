//! Logical threads: how they are forked, begin, end and are joined.

use std::cell::Cell;
use std::panic::{self};
use std::sync::atomic::AtomicU32;
use std::sync::{Arc, Mutex};

use pattrack_core::trace::ObjectKind;

use super::object::Object;
use crate::event::{Caller, Edge, Effect, Op, Purpose, Serials, ops};
use crate::log::Writer;
use crate::primitives::lock;
use crate::recorder::{self, Installed, Recorder, Request};
use crate::run_state::{LogicalThread, RunState, ThreadEntry, ThreadObject};
use crate::scheduler::{BODY, Claim, ThreadPath};

ops! {
    SPAWN = Op::new("thread::spawn", Effect::Fork).purpose(Purpose::Launch);
    START = Op::new("thread::start", Effect::Read).purpose(Purpose::Launch);
    EXIT = Op::new("thread::exit", Effect::Write).purpose(Purpose::Exit).edge(Edge::Release);
    JOIN = Op::new("thread::join", Effect::Join);
    IS_FINISHED = Op::new("thread::is_finished", Effect::Read).edge(Edge::Acquire);
    FOLLOW = Op::new("task::start", Effect::Follow).purpose(Purpose::Launch);
}

/// What it takes to wait for a logical thread.
#[derive(Clone)]
pub(crate) struct ThreadHandle {
    pub(super) thread: Arc<LogicalThread>,
    /// Whether it has ended.
    pub(super) object: Arc<Object<bool>>,
}

/// A logical thread that has been admitted to its run, and has yet to begin.
pub(crate) struct NewThread {
    handle: ThreadHandle,
    at: Caller,
    writer: Option<Writer>,
}

/// All that there is to say of a new logical thread.
pub(crate) struct ThreadSpec<'a> {
    pub(crate) path: ThreadPath,
    pub(crate) name: Option<&'a str>,
    pub(crate) at: Caller,
    pub(crate) ancestors: Vec<Arc<LogicalThread>>,
}

impl NewThread {
    /// Records that the calling thread spawns another, if it belongs to a run.
    pub(crate) fn fork(name: Option<&str>, at: Caller) -> Option<Self> {
        recorder::with(|parent| {
            let parent = &parent?.thread;
            let object = new_object();
            object.apply(at, |_| (&SPAWN, ()));
            let spec = ThreadSpec {
                path: parent.next_child(),
                name,
                at,
                ancestors: Vec::new(),
            };
            Self::with_object(&parent.run, spec, object)
        })
    }

    /// Admits a thread that no event announces. There is none once the run has ended.
    pub(crate) fn new(run: &Arc<RunState>, spec: ThreadSpec<'_>) -> Option<Self> {
        Self::with_object(run, spec, new_object())
    }

    fn with_object(
        run: &Arc<RunState>,
        spec: ThreadSpec<'_>,
        object: Arc<Object<bool>>,
    ) -> Option<Self> {
        let mut threads = lock(&run.threads);
        let signal = run.scheduler.admit(spec.path.clone())?;
        let writer = Writer::new(signal.index, Arc::clone(&run.store));
        threads.push(ThreadEntry {
            path: spec.path.clone(),
            name: spec.name.map(str::to_owned),
            spawned_at: spec.at,
            serial: object.id().identify(&mut Serials::default()),
            signal: Arc::clone(&signal),
            buffer: writer.buffer(),
            os_thread: None,
            is_joining: false,
        });
        let thread = Arc::new(LogicalThread {
            run: Arc::clone(run),
            path: spec.path,
            signal,
            object: object.clone(),
            children: AtomicU32::new(0),
            ancestors: spec.ancestors,
            finished_tasks: Mutex::default(),
        });
        Some(Self {
            handle: ThreadHandle { thread, object },
            at: spec.at,
            writer: Some(writer),
        })
    }

    pub(crate) fn handle(&self) -> &ThreadHandle {
        &self.handle
    }

    /// Runs `work` as all that the calling OS thread does.
    pub(crate) fn run_thread<T>(self, work: impl FnOnce() -> T) -> T {
        thread_local!(static RUNNING: Cell<Option<Running>> = const { Cell::new(None) });
        let mut on_the_stack = Some(self.begin());
        // Thread-locals are dropped in reverse order of first use, so this one goes last, and what
        // the user's do in their destructors is recorded. Windows holds a process-wide lock while
        // it drops them, under which a thread must not wait for its turn.
        if cfg!(unix) {
            RUNNING.set(on_the_stack.take());
        }
        recorder::with(|recorder| {
            let recorder = recorder.expect("the thread has begun");
            let result = recorder.thread.watch_for_panic(work);
            recorder.is_exiting.set(true);
            result.unwrap_or_else(|payload| panic::resume_unwind(payload))
        })
    }

    pub(super) fn begin(mut self) -> Running {
        let writer = self.writer.take().expect("a thread begins once");
        self.handle
            .thread
            .run
            .locate(self.handle.thread.signal.index);
        let recorder = Recorder::install(Arc::clone(&self.handle.thread), writer);
        if self.handle.thread.signal.index != BODY {
            self.handle.object.apply(self.at, |_| (&START, ()));
        }
        Running {
            recorder,
            object: Arc::clone(&self.handle.object),
            at: self.at,
        }
    }
}

impl Drop for NewThread {
    /// If the OS would not start the thread, nobody must wait for it.
    fn drop(&mut self) {
        if self.writer.is_some() {
            self.handle
                .thread
                .run
                .scheduler
                .finish(&self.handle.thread.signal, &[]);
        }
    }
}

/// A thread that has begun on this OS thread. It ends when this is dropped.
pub(super) struct Running {
    recorder: Installed,
    object: Arc<Object<bool>>,
    at: Caller,
}

impl Drop for Running {
    fn drop(&mut self) {
        let thread = &self.recorder.thread;
        if thread.signal.index != BODY {
            self.object.apply(self.at, |ended| (&EXIT, *ended = true));
        }
        thread.notify_ancestors();
        self.recorder.finish();
    }
}

/// Waits for the end of the thread that `object` stands for.
pub(super) fn join(object: &Object<bool>, at: Caller) {
    let request = Request {
        claim: Some(Claim::Recursive),
        ..Request::new(&JOIN, at, None)
    };
    object.wait(request, |ended, _| ended.then_some((&JOIN, ())));
}

fn new_object() -> Arc<Object<bool>> {
    Arc::new(Object::new(ObjectKind::Thread, false))
}

impl ThreadObject for Object<bool> {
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
    /// Waits for the thread to end.
    pub(crate) fn join(&self, at: Caller) {
        join(&self.object, at);
    }

    /// Waits for the thread to end, and then for `collect` to get its result from the OS thread.
    /// A panic that it gives is from then on the caller's to deal with.
    pub(crate) fn join_with<T>(&self, at: Caller, collect: impl FnOnce() -> T) -> T {
        self.join(at);
        self.thread.run.hand_over_panic(self.thread.signal.index);
        let announce = |joining| {
            recorder::with(|me| {
                me.map(|me| me.thread.run.set_joining(me.thread.signal.index, joining))
            })
        };
        announce(true);
        let result = collect();
        announce(false);
        result
    }

    pub(crate) fn is_finished(&self, at: Caller) -> bool {
        self.object.poll(at, |ended| (&IS_FINISHED, *ended))
    }
}
