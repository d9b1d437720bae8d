//! A spawned thread, from both sides: what it runs, and what its join handle knows.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use super::handle::{Thread, Token};
use super::result::ResultSlot;
use crate::event::{Caller, caller_or};
use crate::instrument::{NewThread, ThreadHandle};
use crate::recorder::unrecorded;

/// All that a new OS thread does.
pub(super) struct ThreadMain<F, T> {
    /// First, so that a spawn that fails is taken back before the user's closure is dropped.
    new: Option<NewThread>,
    /// Boxed, since a debug build copies it at every move.
    closure: Box<F>,
    result: Arc<ResultSlot<T>>,
    token: Token,
    is_exempt: bool,
}

/// A thread that is about to be spawned.
pub(super) struct Unstarted<T> {
    result: Arc<ResultSlot<T>>,
    handle: Option<ThreadHandle>,
    token: Token,
    at: Caller,
}

/// What a join handle has besides std's.
pub(super) struct Child<T> {
    result: Arc<ResultSlot<T>>,
    /// A thread spawned outside any run has none.
    pub(super) handle: Option<ThreadHandle>,
    pub(super) thread: Thread,
    spawned_at: Caller,
}

impl<F: FnOnce() -> T, T> ThreadMain<F, T> {
    /// Records the spawn.
    pub(super) fn new(
        closure: Box<F>,
        result: Arc<ResultSlot<T>>,
        name: Option<&str>,
        at: Caller,
    ) -> (Self, Unstarted<T>) {
        let (new, token) = (NewThread::fork(name, at), Token::new());
        let unstarted = Unstarted {
            result: Arc::clone(&result),
            handle: new.as_ref().map(|new| new.handle().clone()),
            token: token.clone(),
            at,
        };
        let is_exempt = new.is_some() || unrecorded::would_exempt_a_child();
        (
            Self {
                new,
                closure,
                result,
                token,
                is_exempt,
            },
            unstarted,
        )
    }

    pub(super) fn run(self) {
        let Self {
            new,
            closure,
            result,
            token,
            is_exempt,
        } = self;
        if is_exempt {
            unrecorded::exempt_this_thread();
        }
        token.install();
        let slot = Arc::clone(&result);
        // SAFETY: this is the slot's thread.
        let work = move || unsafe { slot.set(Ok(closure())) };
        let deliver = move |outcome: std::thread::Result<()>| {
            if let Err(payload) = outcome {
                // SAFETY: so is this.
                unsafe { result.set(Err(payload)) };
            }
        };
        match new {
            Some(new) => new.run(work, deliver),
            None => deliver(panic::catch_unwind(AssertUnwindSafe(work))),
        }
    }
}

impl<T> Unstarted<T> {
    pub(super) fn started(self, thread: &std::thread::Thread) -> Child<T> {
        let Self {
            result,
            handle,
            token,
            at,
        } = self;
        let inner = thread.clone();
        Child {
            result,
            handle,
            thread: Thread { inner, token },
            spawned_at: at,
        }
    }
}

impl<T> Child<T> {
    #[track_caller]
    pub(super) fn join(
        mut self,
        join_in_std: impl FnOnce() -> std::thread::Result<()>,
    ) -> std::thread::Result<T> {
        let join_os_thread = || drop(join_in_std());
        match &self.handle {
            Some(handle) => handle.join(caller_or(self.spawned_at), join_os_thread),
            None => join_os_thread(),
        }
        let result = ResultSlot::of_ended(&mut self.result);
        if let (Some(Err(_)), Some(handle)) = (&result, &self.handle) {
            handle.hand_over_panic();
        }
        result.take().expect("a thread leaves a result")
    }

    pub(super) fn is_finished(&self, at: Caller, in_std: impl FnOnce() -> bool) -> bool {
        let handle = self.handle.as_ref();
        handle.map_or_else(in_std, |handle| handle.has_exited(at))
    }
}

/// The methods of a join handle, which has a `child` and std's handle as `inner`.
macro_rules! join_methods {
    () => {
        /// The thread's handle.
        #[must_use]
        pub fn thread(&self) -> &Thread {
            &self.child.thread
        }

        /// Waits for the thread to end. What follows comes after everything that it did.
        #[track_caller]
        pub fn join(self) -> std::thread::Result<T> {
            self.child.join(|| self.inner.join())
        }

        /// Whether the thread's closure is over. Its thread-locals may not have been dropped yet.
        #[track_caller]
        pub fn is_finished(&self) -> bool {
            (self.child).is_finished(std::panic::Location::caller(), || self.inner.is_finished())
        }
    };
}
pub(super) use join_methods;
