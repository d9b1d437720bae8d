//! Scoped threads.

use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::{fmt, io};

use super::child::{Child, ThreadMain, join_methods};
use super::handle::Thread;
use super::result::ResultSlot;
use super::spawn::Builder;
use crate::event::Caller;
use crate::instrument::ThreadHandle;
use crate::primitives::lock;
use crate::recorder;

/// [`std::thread::Scope`], recorded.
pub struct Scope<'scope, 'env: 'scope> {
    inner: OnceLock<&'scope std::thread::Scope<'scope, 'env>>,
    /// The threads that the end of the scope has yet to join.
    children: Mutex<Vec<ThreadHandle>>,
    has_unjoined_panic: Arc<AtomicBool>,
    not_unwind_safe: PhantomData<&'scope mut ()>,
}

impl panic::RefUnwindSafe for Scope<'_, '_> {}

/// Runs `f`, and waits for every thread that it spawned in the scope. What follows comes after
/// everything that their closures did. As in std, their thread-locals may not have been dropped yet.
#[track_caller]
pub fn scope<'env, F, T>(f: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    let at = Location::caller();
    let storage = Scope {
        inner: OnceLock::new(),
        children: Mutex::default(),
        has_unjoined_panic: Arc::default(),
        not_unwind_safe: PhantomData,
    };
    let has_unjoined_panic = Arc::clone(&storage.has_unjoined_panic);
    let storage = std::ptr::from_ref(&storage).cast::<()>();
    // A debug build would copy the closure and its result at every level.
    let (mut f, mut value) = (Some(f), None);
    let result = std::thread::scope(|inner| {
        // SAFETY: this only picks the lifetimes. `storage` outlives the call of std's `scope`, and
        // with it every use that `'scope` allows, and dropping it does not follow `inner`.
        let scope = unsafe { &*storage.cast::<Scope<'_, 'env>>() };
        scope.inner.get_or_init(|| inner);
        let call = || value = Some(f.take().expect("it is called once")(scope));
        let result = panic::catch_unwind(AssertUnwindSafe(call));
        recorder::with(|me| match (me, &result) {
            (Some(me), Err(payload)) => me.thread.hold_back(&**payload, || scope.join_all(at)),
            _ => scope.join_all(at),
        });
        result
    });
    match result {
        Err(payload) => panic::resume_unwind(payload),
        Ok(()) if has_unjoined_panic.load(Relaxed) => panic!("a scoped thread panicked"),
        Ok(()) => value.expect("the closure has returned"),
    }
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

    /// Waits for every thread to exit. Their panics are then the scope's caller's to deal with.
    fn join_all(&self, at: Caller) {
        let mut exited = Vec::new();
        // A thread that is being joined may spawn more.
        loop {
            let children = std::mem::take(&mut *lock(&self.children));
            if children.is_empty() {
                break;
            }
            children.iter().for_each(|child| child.await_exit(at));
            exited.extend(children);
        }
        if self.has_unjoined_panic.load(Relaxed) {
            exited.iter().for_each(ThreadHandle::hand_over_panic);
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
        let result = ResultSlot::new(Some(Arc::clone(&scope.has_unjoined_panic)));
        let (main, unstarted) = ThreadMain::new(
            Box::new(f),
            result,
            self.name.as_deref(),
            Location::caller(),
        );
        let in_std = scope
            .inner
            .get()
            .expect("it is set before the user sees it");
        let inner = self.inner.spawn_scoped(in_std, move || main.run())?;
        let child = unstarted.started(inner.thread());
        lock(&scope.children).extend(child.handle.clone());
        Ok(ScopedJoinHandle { child, inner })
    }
}

impl fmt::Debug for Scope<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.get().map_or(Ok(()), |inner| inner.fmt(f))
    }
}

/// [`std::thread::ScopedJoinHandle`], recorded.
pub struct ScopedJoinHandle<'scope, T> {
    /// First, so that the result is gone by the time that std's scope can end.
    child: Child<T>,
    inner: std::thread::ScopedJoinHandle<'scope, ()>,
}

impl<T> ScopedJoinHandle<'_, T> {
    join_methods!();
}

impl<T> fmt::Debug for ScopedJoinHandle<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}
