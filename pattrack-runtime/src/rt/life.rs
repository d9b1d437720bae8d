//! Logical threads: how they are forked, begin, end and are joined.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use pattrack_core::trace::ObjectKind;

use super::recorder::{self, Installed, Recorder};
use super::{Caller, Object, Request};
use crate::id::Serials;
use crate::log::Writer;
use crate::op::{Effect, Op, Purpose, ops};
use crate::primitives::lock;
use crate::run::{Member, Run};
use crate::sched::{BODY, Claim, Signal, ThreadPath};

ops! {
    SPAWN = Op::new("thread::spawn", Effect::Fork).purpose(Purpose::Launch);
    START = Op::new("thread::start", Effect::Read).purpose(Purpose::Launch);
    EXIT = Op::new("thread::exit", Effect::Write).purpose(Purpose::Exit);
    JOIN = Op::new("thread::join", Effect::Join);
    IS_FINISHED = Op::new("thread::is_finished", Effect::Read);
}

/// A logical thread, as the others know it.
pub(crate) struct Life {
    pub(crate) run: Arc<Run>,
    pub(super) path: ThreadPath,
    pub(super) signal: Arc<Signal>,
    /// Whether it has ended.
    pub(super) object: Arc<Object<bool>>,
    /// How many threads and pool tasks it has forked.
    children: AtomicU32,
    /// For a pool task, the threads that may be waiting for it out of our sight.
    pub(super) heirs: Vec<Arc<Life>>,
    /// The tasks that have ended, of which it is an heir, and which it has not joined.
    finished_tasks: Mutex<Vec<Arc<Object<bool>>>>,
}

/// A logical thread that has been admitted to its run, and has yet to begin.
pub(crate) struct Seed {
    life: Arc<Life>,
    at: Caller,
    writer: Option<Writer>,
}

/// All that there is to say of a new logical thread.
pub(crate) struct Birth<'a> {
    pub(crate) path: ThreadPath,
    pub(crate) name: Option<&'a str>,
    pub(crate) at: Caller,
    pub(crate) heirs: Vec<Arc<Life>>,
}

impl Seed {
    /// Records that the calling thread spawns another, if it belongs to a run.
    pub(crate) fn fork(name: Option<&str>, at: Caller) -> Option<Self> {
        recorder::with(|parent| {
            let parent = &parent?.life;
            let object = Life::new_object();
            object.apply(at, |_| (&SPAWN, ()));
            let birth = Birth {
                path: parent.next_child(),
                name,
                at,
                heirs: Vec::new(),
            };
            Self::with_object(&parent.run, birth, object)
        })
    }

    /// Admits a thread that no event announces. There is none once the run has ended.
    pub(crate) fn new(run: &Arc<Run>, birth: Birth<'_>) -> Option<Self> {
        Self::with_object(run, birth, Life::new_object())
    }

    fn with_object(run: &Arc<Run>, birth: Birth<'_>, object: Arc<Object<bool>>) -> Option<Self> {
        let mut members = lock(&run.members);
        let signal = run.scheduler.admit(birth.path.clone())?;
        let writer = Writer::new(signal.index, Arc::clone(&run.store));
        members.push(Member {
            path: birth.path.clone(),
            name: birth.name.map(str::to_owned),
            spawned_at: birth.at,
            serial: object.id().identify(&mut Serials::default()),
            signal: Arc::clone(&signal),
            buffer: writer.buffer(),
            os_thread: None,
            is_joining: false,
        });
        let life = Arc::new(Life {
            run: Arc::clone(run),
            path: birth.path,
            signal,
            object,
            children: AtomicU32::new(0),
            heirs: birth.heirs,
            finished_tasks: Mutex::default(),
        });
        Some(Self {
            life,
            at: birth.at,
            writer: Some(writer),
        })
    }

    pub(crate) fn life(&self) -> &Arc<Life> {
        &self.life
    }

    /// Runs `work` as the whole life of the calling OS thread.
    pub(crate) fn run_thread<T>(self, work: impl FnOnce() -> T) -> T {
        thread_local!(static LIVING: Cell<Option<Living>> = const { Cell::new(None) });
        let mut on_the_stack = Some(self.begin());
        // Thread-locals are dropped in reverse order of first use, so this one goes last, and what
        // the user's do in their destructors is recorded. Windows holds a process-wide lock while
        // it drops them, under which a thread must not wait for its turn.
        if cfg!(unix) {
            LIVING.set(on_the_stack.take());
        }
        recorder::with(|recorder| {
            let recorder = recorder.expect("the life has begun");
            let result = recorder.life.watch_for_panic(work);
            recorder.is_exiting.set(true);
            result.unwrap_or_else(|payload| panic::resume_unwind(payload))
        })
    }

    pub(super) fn begin(mut self) -> Living {
        let writer = self.writer.take().expect("a seed begins once");
        self.life.run.locate(self.life.signal.index);
        let recorder = Recorder::install(Arc::clone(&self.life), writer);
        if self.life.signal.index != BODY {
            self.life.object.apply(self.at, |_| (&START, ()));
        }
        Living {
            recorder,
            at: self.at,
        }
    }
}

impl Drop for Seed {
    /// If the OS would not start the thread, nobody must wait for it.
    fn drop(&mut self) {
        if self.writer.is_some() {
            self.life.run.scheduler.finish(&self.life.signal, 0, &[]);
        }
    }
}

/// A life that has begun on this OS thread. It ends when this is dropped.
pub(super) struct Living {
    recorder: Installed,
    at: Caller,
}

impl Drop for Living {
    fn drop(&mut self) {
        let life = &self.recorder.life;
        if life.signal.index != BODY {
            (life.object).apply(self.at, |ended| (&EXIT, *ended = true));
        }
        for heir in &life.heirs {
            lock(&heir.finished_tasks).push(Arc::clone(&life.object));
            heir.signal.set(Signal::JOIN, true);
        }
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

impl Life {
    fn new_object() -> Arc<Object<bool>> {
        Arc::new(Object::new(ObjectKind::Thread, false))
    }

    /// Its place among the run's threads.
    #[cfg(feature = "loom")]
    pub(crate) fn index(&self) -> usize {
        self.signal.index
    }

    pub(super) fn next_child(&self) -> ThreadPath {
        self.path.child(self.children.fetch_add(1, Relaxed))
    }

    /// Runs `work`, and tells the run if a panic escapes from it.
    pub(super) fn watch_for_panic<T>(&self, work: impl FnOnce() -> T) -> std::thread::Result<T> {
        panic::catch_unwind(AssertUnwindSafe(work))
            .inspect_err(|payload| self.run.escape(self.signal.index, &**payload))
    }

    /// Calls `wait` while a panic that was caught is held back. If the wait never ends, the run is
    /// reported as that panic, which is the likely cause.
    pub(crate) fn hold_back(&self, payload: &(dyn std::any::Any + Send), wait: impl FnOnce()) {
        self.run.escape(self.signal.index, payload);
        wait();
        self.run.recapture(self.signal.index);
    }

    /// Waits for the thread to end.
    pub(crate) fn join(&self, at: Caller) {
        join(&self.object, at);
    }

    /// Waits for the thread to end, and then for `collect` to get its result from the OS thread.
    /// A panic that it gives is from then on the caller's to deal with.
    pub(crate) fn join_with<T>(&self, at: Caller, collect: impl FnOnce() -> T) -> T {
        self.join(at);
        self.run.hand_over_panic(self.signal.index);
        let announce = |joining| {
            recorder::with(|me| me.map(|me| me.life.run.set_joining(me.life.signal.index, joining)))
        };
        announce(true);
        let result = collect();
        announce(false);
        result
    }

    pub(crate) fn is_finished(&self, at: Caller) -> bool {
        self.object.poll(at, |ended| (&IS_FINISHED, *ended))
    }

    /// A pool waits for its tasks out of our sight, so any that has ended may have been waited for.
    pub(super) fn join_finished_tasks(&self, at: Caller) {
        self.signal.set(Signal::JOIN, false);
        let tasks = std::mem::take(&mut *lock(&self.finished_tasks));
        for task in tasks {
            task.apply(at, |_| (&JOIN, ()));
        }
    }
}
