//! A context that wraps nothing.

/// A handle on the running pattern test, for tasks that a pool such as rayon's will run.
pub fn context() -> Context {
    Context(())
}

/// Makes each task in a pool a logical thread of the test.
///
/// With `test` off, as in this build, it is zero-sized and gives each closure back as it is.
#[derive(Clone, Debug)]
pub struct Context(());

impl Context {
    /// Wraps one task, for `rayon::join` or a pool's `spawn`.
    #[inline(always)]
    pub fn wrap<T, F: FnOnce() -> T>(&self, task: F) -> impl FnOnce() -> T + use<T, F> {
        task
    }

    /// Wraps a closure so that each call is a task, for a parallel iterator's `map` or `for_each`.
    #[inline(always)]
    pub fn wrap_each<A, T, F: Fn(A) -> T>(&self, task: F) -> impl Fn(A) -> T + use<A, T, F> {
        task
    }
}
