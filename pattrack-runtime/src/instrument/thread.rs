//! How a logical thread is forked, starts and ends.

use std::cell::Cell;
use std::sync::atomic::AtomicU32;
use std::sync::{Arc, Mutex};

use pattrack_core::trace::ObjectKind;

use super::join::{Stage, ThreadHandle};
use super::object::Object;
use crate::event::{Caller, Edge, Effect, Op, Purpose, Serials, ops};
use crate::log::Writer;
use crate::primitives::lock;
use crate::recorder::{self, Installed, Recorder, controlled};
use crate::run_state::{LogicalThread, RunState, ThreadEntry};
use crate::scheduling::{ActorPath, BODY};

ops! {
    SPAWN = Op::new("thread::spawn", Effect::Fork).purpose(Purpose::Launch);
    START = Op::new("thread::start", Effect::Read).purpose(Purpose::Launch);
    EXIT = Op::new("thread::exit", Effect::Write).purpose(Purpose::Exit).edge(Edge::Release);
    // A read, since the end of a scope does not wait for it.
    END = Op::new("thread::end", Effect::Read).purpose(Purpose::Exit).edge(Edge::ReleaseBack);
}

/// A logical thread that has been admitted to its run, and has yet to begin.
pub(crate) struct NewThread {
    handle: ThreadHandle,
    at: Caller,
    writer: Option<Writer>,
}

/// All that there is to say of a new logical thread.
pub(crate) struct ThreadSpec<'a> {
    pub(crate) path: ActorPath,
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
        object: Arc<Object<Stage>>,
    ) -> Option<Self> {
        let mut threads = lock(&run.threads);
        let signal = run.turns.admit(spec.path.clone())?;
        let writer = Writer::new(signal.index, Arc::clone(&run.store));
        threads.push(ThreadEntry {
            path: spec.path.clone(),
            name: spec.name.map(str::to_owned),
            spawned_at: spec.at,
            serial: object.id().identify(&mut Serials::default()),
            signal: Arc::clone(&signal),
            log: writer.handle(),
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

    /// Makes this the calling OS thread until that ends. `work` is its closure, and `deliver` gets
    /// the payload if that panics.
    pub(crate) fn run(self, work: impl FnOnce(), deliver: impl FnOnce(std::thread::Result<()>)) {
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
            deliver(result);
        });
        if let Some(mut running) = RUNNING.take() {
            running.exit();
            RUNNING.set(Some(running));
        }
    }

    pub(super) fn begin(mut self) -> Running {
        let writer = self.writer.take().expect("a thread begins once");
        let ThreadHandle { thread, object } = self.handle.clone();
        let index = thread.signal.index;
        thread.run.locate(index);
        let recorder = Recorder::install(thread, writer);
        if index != BODY {
            object.apply(self.at, |_| (&START, ()));
        }
        Running {
            recorder,
            object,
            at: self.at,
            events_at_exit: None,
        }
    }
}

impl Drop for NewThread {
    /// If the OS would not start the thread, nobody must wait for it.
    fn drop(&mut self) {
        if self.writer.is_some() {
            let LogicalThread { run, signal, .. } = &*self.handle.thread;
            controlled::with(|controller, me| controller.cancel_spawn(me));
            run.turns.finish(signal, &[]);
        }
    }
}

/// A thread that has begun on this OS thread. It ends when this is dropped.
pub(super) struct Running {
    recorder: Installed,
    object: Arc<Object<Stage>>,
    at: Caller,
    /// How many events it had recorded when its closure was over.
    events_at_exit: Option<u64>,
}

impl Running {
    /// Records that the closure is over, unless that is known. Returns the count of events then.
    fn exit(&mut self) -> u64 {
        let signal = &self.recorder.thread.signal;
        *self.events_at_exit.get_or_insert_with(|| {
            if signal.index != BODY {
                (self.object).apply(self.at, |stage| (&EXIT, *stage = Stage::Exited));
            }
            signal.events()
        })
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let events_at_exit = self.exit();
        let thread = &self.recorder.thread;
        if thread.signal.index == BODY || thread.signal.events() == events_at_exit {
            self.object.update(|stage| *stage = Stage::Ended);
        } else {
            (self.object).apply(self.at, |stage| (&END, *stage = Stage::EndedLater));
        }
        thread.notify_ancestors();
        thread.run.close_log(thread.signal.index);
        self.recorder.finish();
    }
}

fn new_object() -> Arc<Object<Stage>> {
    Arc::new(Object::new(ObjectKind::Thread, Stage::Running))
}
