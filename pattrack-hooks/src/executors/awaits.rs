// The places inside a task at which the search has a choice.

unsafe extern "C" {
    safe fn __pattrack_await() -> bool;
    safe fn __pattrack_yielded();
    safe fn __pattrack_select(count: u32, random: u32) -> u32;
}

/// Whether an await that could go on returns `Pending`. If so, its waker has been woken.
pub fn must_yield(context: &core::task::Context<'_>) -> bool {
    let must_yield = __pattrack_await();
    if must_yield {
        context.waker().wake_by_ref();
        __pattrack_yielded();
    }
    must_yield
}

/// The one of `count` branches that is tried first, where the crate has drawn `random`.
pub fn first_branch(count: u32, random: u32) -> u32 {
    __pattrack_select(count, random)
}

unsafe extern "C" {
    safe fn __pattrack_join(handle: *const ());
}

/// The result of a task has been taken. Its wakers have `handle` as their data.
pub fn joined(handle: *const ()) {
    __pattrack_join(handle);
}
