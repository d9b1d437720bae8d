//! Recording on threads that pattrack does not start.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use super::task::{Fork, TaskGroup};

/// A handle on the running pattern test, for tasks that a pool such as rayon's will run.
///
/// Call it on one of the test's threads. Anywhere else, the context's wrappers do nothing.
pub fn context() -> Context {
    Context(TaskGroup::new())
}

/// Makes each task in a pool a logical thread of the test.
///
/// A task comes after everything that its parent did before wrapping it. The parent's next event
/// comes after each of its tasks that has finished by then, since the pool may have waited for it.
#[derive(Clone)]
pub struct Context(Option<Arc<TaskGroup>>);

fn run<T>(fork: Option<&Fork>, task: impl FnOnce() -> T) -> T {
    match fork {
        Some(fork) => fork.run(task),
        None => task(),
    }
}

impl Context {
    #[track_caller]
    fn fork(&self) -> Option<Fork> {
        let at = Location::caller();
        self.0.as_ref().map(|group| group.fork(at))
    }

    /// Wraps one task, for `rayon::join` or a pool's `spawn`.
    #[track_caller]
    pub fn wrap<T, F: FnOnce() -> T>(&self, task: F) -> impl FnOnce() -> T + use<T, F> {
        let fork = self.fork();
        move || run(fork.as_ref(), task)
    }

    /// Wraps a closure so that each call is a task, for a parallel iterator's `map` or `for_each`.
    /// The calls are not ordered among themselves, so wrap it anew for each parallel loop.
    #[track_caller]
    pub fn wrap_each<A, T, F: Fn(A) -> T>(&self, task: F) -> impl Fn(A) -> T + use<A, T, F> {
        let fork = self.fork();
        move |item| run(fork.as_ref(), || task(item))
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").finish_non_exhaustive()
    }
}
