//! Spawning and joining.

use std::panic::Location;
use std::{fmt, io};

use super::handle::{Thread, Token};
use crate::event::Caller;
use crate::instrument::{NewThread, ThreadHandle};
use crate::recorder::unrecorded;

/// [`std::thread::Builder`], recorded.
#[must_use = "must eventually spawn the thread"]
pub struct Builder {
    inner: std::thread::Builder,
    name: Option<String>,
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

/// What a join handle has besides std's.
pub(super) struct Child {
    /// A thread spawned outside any run has none.
    pub(super) handle: Option<ThreadHandle>,
    pub(super) thread: Thread,
}

/// A thread that is about to be spawned.
pub(super) struct Launch {
    handle: Option<ThreadHandle>,
    token: Token,
}

impl Launch {
    pub(super) fn started(self, thread: &std::thread::Thread) -> Child {
        let thread = Thread {
            inner: thread.clone(),
            token: self.token,
        };
        let handle = self.handle;
        Child { handle, thread }
    }
}

impl Child {
    pub(super) fn join<T>(self, at: Caller, join: impl FnOnce() -> T) -> T {
        match self.handle {
            Some(thread) => thread.join_with(at, join),
            None => join(),
        }
    }

    pub(super) fn is_finished(&self, at: Caller, in_std: impl FnOnce() -> bool) -> bool {
        let thread = self.handle.as_ref();
        thread.map_or_else(in_std, |thread| thread.is_finished(at))
    }
}

impl Builder {
    /// A builder with std's defaults.
    #[allow(clippy::new_without_default, reason = "std's has none")]
    pub fn new() -> Self {
        Self {
            inner: std::thread::Builder::new(),
            name: None,
        }
    }

    /// Names the thread. Reports show the name, and `"name":` in a pattern matches it.
    pub fn name(mut self, name: String) -> Self {
        self.inner = self.inner.name(name.clone());
        self.name = Some(name);
        self
    }

    /// Sets the size of its stack, in bytes.
    pub fn stack_size(mut self, size: usize) -> Self {
        self.inner = self.inner.stack_size(size);
        self
    }

    /// Spawns the thread, which comes after everything that the caller has done.
    #[track_caller]
    pub fn spawn<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send + 'static,
        T: Send + 'static,
    {
        // SAFETY: `f` and its result borrow nothing.
        unsafe { self.spawn_unchecked(f) }
    }

    /// Spawns a thread that may borrow, with no check of lifetimes.
    ///
    /// # Safety
    ///
    /// The thread must not outlive anything that `f` or its result borrows.
    #[track_caller]
    pub unsafe fn spawn_unchecked<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send,
        T: Send,
    {
        let (builder, launch, main) = self.prepare(f);
        // SAFETY: `main` borrows only what `f` does, which the caller answers for.
        let inner = unsafe { builder.spawn_unchecked(main) }?;
        let child = launch.started(inner.thread());
        Ok(JoinHandle { inner, child })
    }

    /// Records the spawn. Returns std's builder, and what the new thread must run.
    #[track_caller]
    pub(super) fn prepare<F: FnOnce() -> T, T>(
        self,
        f: F,
    ) -> (std::thread::Builder, Launch, impl FnOnce() -> T) {
        let new = NewThread::fork(self.name.as_deref(), Location::caller());
        let launch = Launch {
            handle: new.as_ref().map(|new| new.handle().clone()),
            token: Token::new(),
        };
        let token = launch.token.clone();
        let is_exempt = new.is_some() || unrecorded::would_exempt_a_child();
        let main = move || {
            if is_exempt {
                unrecorded::exempt_this_thread();
            }
            token.install();
            match new {
                Some(new) => new.run_thread(f),
                None => f(),
            }
        };
        (self.inner, launch, main)
    }
}

/// Spawns a thread, which comes after everything that the caller has done.
#[track_caller]
pub fn spawn<F, T>(f: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    Builder::new().spawn(f).expect("failed to spawn thread")
}

/// [`std::thread::JoinHandle`], recorded.
pub struct JoinHandle<T> {
    inner: std::thread::JoinHandle<T>,
    child: Child,
}

impl<T> JoinHandle<T> {
    /// The thread's handle.
    #[must_use]
    pub fn thread(&self) -> &Thread {
        &self.child.thread
    }

    /// Waits for the thread to end. What follows comes after everything that it did.
    #[track_caller]
    pub fn join(self) -> std::thread::Result<T> {
        self.child.join(Location::caller(), || self.inner.join())
    }

    /// Whether the thread has ended. If so, what follows comes after everything that it did.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        (self.child).is_finished(Location::caller(), || self.inner.is_finished())
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

#[cfg(unix)]
impl<T> std::os::unix::thread::JoinHandleExt for JoinHandle<T> {
    fn as_pthread_t(&self) -> std::os::unix::thread::RawPthread {
        self.inner.as_pthread_t()
    }

    fn into_pthread_t(self) -> std::os::unix::thread::RawPthread {
        self.inner.into_pthread_t()
    }
}

#[cfg(windows)]
mod windows {
    use std::os::windows::io::{
        AsHandle, AsRawHandle, BorrowedHandle, IntoRawHandle, OwnedHandle, RawHandle,
    };

    use super::JoinHandle;

    impl<T> AsHandle for JoinHandle<T> {
        fn as_handle(&self) -> BorrowedHandle<'_> {
            self.inner.as_handle()
        }
    }

    impl<T> AsRawHandle for JoinHandle<T> {
        fn as_raw_handle(&self) -> RawHandle {
            self.inner.as_raw_handle()
        }
    }

    impl<T> IntoRawHandle for JoinHandle<T> {
        fn into_raw_handle(self) -> RawHandle {
            self.inner.into_raw_handle()
        }
    }

    impl<T> From<JoinHandle<T>> for OwnedHandle {
        fn from(handle: JoinHandle<T>) -> Self {
            handle.inner.into()
        }
    }
}
