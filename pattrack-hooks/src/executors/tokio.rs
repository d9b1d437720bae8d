// What only tokio has: a budget, `yield_now`, timers, its `select!`, and two kinds of runtime.

unsafe extern "C" {
    safe fn __pattrack_unconstrained(begins: bool);
    safe fn __pattrack_yield_now();
    safe fn __pattrack_race_begin(race: *const ());
    safe fn __pattrack_race_pending(race: *const (), branch: u32, is_owned: bool) -> bool;
    safe fn __pattrack_race_ready(race: *const (), branch: u32);
    safe fn __pattrack_race_end(race: *const ());
    safe fn __pattrack_timeout_pending(is_owned: bool);
    safe fn __pattrack_timed_out();
    safe fn __pattrack_timer() -> bool;
    safe fn __pattrack_timeout_in(nanos: u64);
    safe fn __pattrack_timer_fired();
    safe fn __pattrack_test_runtime(has_workers: bool) -> bool;
    safe fn __pattrack_pause_time();
}

#[cfg(all(tokio_unstable, feature = "tracing", feature = "rt"))]
impl<F: crate::future::Future> crate::future::Future for Gated<F> {
    fn id(&self) -> Option<tracing::Id> {
        self.future.id()
    }
}

/// While it lives, the task has no budget to run out of.
pub struct Unconstrained(());

pub fn unconstrained() -> Unconstrained {
    __pattrack_unconstrained(true);
    Unconstrained(())
}

impl Drop for Unconstrained {
    fn drop(&mut self) {
        __pattrack_unconstrained(false);
    }
}

pub fn yield_now() {
    __pattrack_yield_now();
}

/// A `select!` is known by the address of one of its variables.
pub fn select_begin<T>(select: &T) {
    __pattrack_race_begin(select as *const T as *const ());
}

/// Whether dropping the branch's future drops what it waits in, as dropping a reference does not.
pub fn is_owned<F>(_: &F) -> bool {
    core::mem::needs_drop::<F>()
}

/// Returns whether the branch has been made to yield, so that no later one may win.
pub fn branch_pending<T>(select: &T, branch: u32, is_owned: bool) -> bool {
    __pattrack_race_pending(select as *const T as *const (), branch, is_owned)
}

pub fn branch_ready<T>(select: &T, branch: u32) {
    __pattrack_race_ready(select as *const T as *const (), branch);
}

pub fn select_end<T>(select: &T) {
    __pattrack_race_end(select as *const T as *const ());
}

/// The future of type `F` in a `timeout` is pending, and its timer is about to be polled.
pub fn timeout_pending<F>() {
    __pattrack_timeout_pending(core::mem::needs_drop::<F>());
}

pub fn timed_out() {
    __pattrack_timed_out();
}

/// The time on tokio's clock, unless that is paused. The hooks' clock moves with every look.
#[cfg(feature = "time")]
fn running_clock() -> Option<crate::time::Instant> {
    let (before, now) = (crate::time::Instant::now(), crate::time::Instant::now());
    (before != now).then_some(now)
}

/// A timer with this `deadline` is about to be polled.
#[cfg(feature = "time")]
pub fn timer(deadline: crate::time::Instant) {
    if let Some(now) = __pattrack_timer().then(running_clock).flatten() {
        let nanos = deadline.saturating_duration_since(now).as_nanos();
        __pattrack_timeout_in(nanos.min(u64::MAX.into()) as u64);
    }
}

pub fn timer_fired() {
    __pattrack_timer_fired();
}

pub fn pause_time() {
    __pattrack_pause_time();
}

/// Tells the hooks if `F` is the body of a `#[tokio::test]`, which alone is given to `block_on` as a
/// pinned `dyn Future`. Returns whether they want workers in place of the test's one thread.
pub fn wants_workers<F>() -> bool {
    let name = core::any::type_name::<F>();
    name.contains("Pin<&mut dyn core::future::")
        && __pattrack_test_runtime(cfg!(feature = "rt-multi-thread"))
}

#[cfg(feature = "rt-multi-thread")]
pub fn block_on_workers<F: Future>(future: F) -> F::Output {
    // It is not generic, or each `block_on` would instantiate another, without end.
    fn run(future: Pin<&mut (dyn Future<Output = ()> + '_)>) {
        let mut builder = crate::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(2).enable_all().build();
        runtime.expect("pattrack's runtime").block_on(future)
    }
    let mut output = None;
    run(core::pin::pin!(async { output = Some(future.await) }));
    output.expect("the future has finished")
}

#[cfg(not(feature = "rt-multi-thread"))]
pub fn block_on_workers<F: Future>(_: F) -> F::Output {
    unreachable!("the hooks know that this tokio has no workers")
}
