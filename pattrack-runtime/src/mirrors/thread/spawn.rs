//! Spawning.

use std::panic::Location;
use std::{fmt, io};

use super::child::ThreadMain;
use super::join_handle::JoinHandle;
use super::result::ResultSlot;

/// [`std::thread::Builder`], recorded.
#[must_use = "must eventually spawn the thread"]
pub struct Builder {
    pub(super) inner: std::thread::Builder,
    pub(super) name: Option<String>,
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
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
        unsafe { self.spawn_boxed(Box::new(f)) }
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
        // SAFETY: the caller says so.
        unsafe { self.spawn_boxed(Box::new(f)) }
    }

    /// # Safety
    ///
    /// As for [`spawn_unchecked`](Self::spawn_unchecked).
    #[track_caller]
    unsafe fn spawn_boxed<F, T>(self, f: Box<F>) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send,
        T: Send,
    {
        let (main, unstarted) = ThreadMain::new(
            f,
            ResultSlot::new(None),
            self.name.as_deref(),
            Location::caller(),
        );
        // SAFETY: `main` borrows only what `f` and its result do, which the caller answers for.
        let inner = unsafe { self.inner.spawn_unchecked(move || main.run()) }?;
        let child = unstarted.started(inner.thread());
        Ok(JoinHandle { child, inner })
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
