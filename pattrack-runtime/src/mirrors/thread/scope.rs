//! Scoped threads.

use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::{Mutex, OnceLock};
use std::{fmt, io};

use super::handle::Thread;
use super::spawn::{Builder, Child};
use crate::event::Caller;
use crate::instrument::ThreadHandle;
use crate::primitives::lock;
use crate::recorder;

/// [`std::thread::Scope`], recorded.
pub struct Scope<'scope, 'env: 'scope> {
    inner: OnceLock<&'scope std::thread::Scope<'scope, 'env>>,
    /// The threads that the end of the scope has yet to join.
    children: Mutex<Vec<ThreadHandle>>,
    not_unwind_safe: PhantomData<&'scope mut ()>,
}

impl panic::RefUnwindSafe for Scope<'_, '_> {}

/// Runs `f`, and waits for every thread that it spawned in the scope. What follows comes after
/// everything that they did.
#[track_caller]
pub fn scope<'env, F, T>(f: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    let at = Location::caller();
    let storage = Scope {
        inner: OnceLock::new(),
        children: Mutex::default(),
        not_unwind_safe: PhantomData,
    };
    let storage = std::ptr::from_ref(&storage).cast::<()>();
    std::thread::scope(|inner| {
        // SAFETY: this only picks the lifetimes. `storage` outlives the call of std's `scope`, and
        // with it every use that `'scope` allows, and dropping it does not follow `inner`.
        let scope = unsafe { &*storage.cast::<Scope<'_, 'env>>() };
        scope.inner.get_or_init(|| inner);
        let result = panic::catch_unwind(AssertUnwindSafe(|| f(scope)));
        recorder::with(|me| match (me, &result) {
            (Some(me), Err(payload)) => me.thread.hold_back(&**payload, || scope.join_all(at)),
            _ => scope.join_all(at),
        });
        result.unwrap_or_else(|payload| panic::resume_unwind(payload))
    })
}

impl<'scope> Scope<'scope, '_> {
    /// Spawns a thread that may borrow from outside the scope.
    #[track_caller]
    pub fn spawn<F, T>(&'scope self, f: F) -> ScopedJoinHandle<'scope, T>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        let spawned = Builder::new().spawn_scoped(self, f);
        spawned.expect("failed to spawn thread")
    }

    fn join_all(&self, at: Caller) {
        // A thread that is being joined may spawn more.
        loop {
            let children = std::mem::take(&mut *lock(&self.children));
            if children.is_empty() {
                return;
            }
            children.iter().for_each(|child| child.join(at));
        }
    }
}

impl Builder {
    /// Spawns the thread in `scope`.
    #[track_caller]
    pub fn spawn_scoped<'scope, 'env, F, T>(
        self,
        scope: &'scope Scope<'scope, 'env>,
        f: F,
    ) -> io::Result<ScopedJoinHandle<'scope, T>>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        let (builder, launch, main) = self.prepare(f);
        let in_std = scope
            .inner
            .get()
            .expect("it is set before the user sees it");
        let inner = builder.spawn_scoped(in_std, main)?;
        let child = launch.started(inner.thread());
        lock(&scope.children).extend(child.handle.clone());
        Ok(ScopedJoinHandle { inner, child })
    }
}

impl fmt::Debug for Scope<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.get().map_or(Ok(()), |inner| inner.fmt(f))
    }
}

/// [`std::thread::ScopedJoinHandle`], recorded.
pub struct ScopedJoinHandle<'scope, T> {
    inner: std::thread::ScopedJoinHandle<'scope, T>,
    child: Child,
}

impl<T> ScopedJoinHandle<'_, T> {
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

impl<T> fmt::Debug for ScopedJoinHandle<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}
