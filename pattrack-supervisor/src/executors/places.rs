//! The crates that are edited, and where. The edits only call what `pattrack_hooks::executors` has.

use std::hash::{DefaultHasher, Hash, Hasher};

use pattrack_hooks::executors::{AWAITS, TASKS, TOKIO};

use super::edit::{Count, Place};

/// A crate that is edited.
#[derive(Hash)]
pub(super) struct Recipe {
    pub(super) package: &'static str,
    /// What its symbols have if they are those of an executor, whose tasks then go unsearched unless
    /// the recipe fits. The other crates only add places to yield.
    pub(super) executor: Option<&'static str>,
    /// Whether it has any use for the edits without its feature `std`.
    pub(super) needs_std: bool,
    /// The parts of the module that is added.
    pub(super) module: &'static [&'static str],
    pub(super) places: &'static [Place],
}

/// For each executor, what the symbols of its functions have.
pub(crate) fn symbols() -> impl Iterator<Item = &'static str> {
    RECIPES.iter().filter_map(|recipe| recipe.executor)
}

/// Changes whenever an edit does.
pub(crate) fn fingerprint() -> u64 {
    let mut hasher = DefaultHasher::new();
    RECIPES.hash(&mut hasher);
    hasher.finish()
}

const fn once(
    purpose: &'static str,
    files: &'static [&'static str],
    forms: &'static [(&'static str, &'static str)],
) -> Place {
    Place {
        purpose,
        files,
        forms,
        count: Count::Once,
    }
}

const fn each(
    purpose: &'static str,
    files: &'static [&'static str],
    forms: &'static [(&'static str, &'static str)],
) -> Place {
    Place {
        purpose,
        files,
        forms,
        count: Count::AtLeastOnce,
    }
}

const YIELD: &str = "@ if crate::__pattrack::must_yield(cx) { return core::task::Poll::Pending; }";
const BLOCK_ON: (&str, &str) = (
    "pub fn block_on<T>(future: impl Future<Output = T>) -> T {",
    "@ let future = crate::__pattrack::block_on(future, crate::__pattrack::ALONE);",
);

const CURRENT_THREAD: &[&str] = &[
    "src/runtime/scheduler/current_thread/mod.rs",
    "src/runtime/scheduler/current_thread.rs",
    "src/runtime/basic_scheduler.rs",
];
const COOP: &[&str] = &[
    "src/task/coop/mod.rs",
    "src/task/coop.rs",
    "src/runtime/coop.rs",
    "src/coop.rs",
];
const LIST: &[&str] = &["src/runtime/task/list.rs"];
const LOCAL: &[&str] = &["src/task/local.rs"];
const SELECT: &[&str] = &["src/macros/select.rs"];
const SLEEP: &[&str] = &["src/time/sleep.rs", "src/time/driver/sleep.rs"];

const TOKIO_PLACES: &[Place] = &[
    each(
        "spawning a task",
        LIST,
        &[(
            "let (task, notified, join) = super::new_task(task,",
            "let task = crate::__pattrack::spawn(task, self.__pattrack(crate::__pattrack::Threads::Many)); @",
        )],
    ),
    once(
        "telling runtimes apart",
        LIST,
        &[(
            "",
            "impl<S> OwnedTasks<S> { pub(crate) fn __pattrack(&self, threads: crate::__pattrack::Threads) \
         -> (u64, crate::__pattrack::Threads) { (self.id.into(), threads) } } \
         impl<S> LocalOwnedTasks<S> { pub(crate) fn __pattrack(&self, _: crate::__pattrack::Threads) \
         -> (u64, crate::__pattrack::Threads) { (self.id.into(), crate::__pattrack::Threads::One) } }",
        )],
    ),
    once(
        "`block_on` with one thread",
        CURRENT_THREAD,
        &[
            (
                "let waker = Handle::waker_ref(&context.handle);",
                "@ let future = crate::__pattrack::block_on(future, \
             context.handle.shared.owned.__pattrack(crate::__pattrack::Threads::Runtime)); pin!(future);",
            ),
            (
                "let waker = context.spawner.waker_ref();",
                "@ let future = crate::__pattrack::block_on(future, \
             context.spawner.shared.owned.__pattrack(crate::__pattrack::Threads::Runtime)); pin!(future);",
            ),
        ],
    ),
    once(
        "a test's runtime",
        CURRENT_THREAD,
        &[(
            "future: F) -> F::Output { pin!(future);",
            "@ if crate::__pattrack::wants_workers::<F>() { return crate::__pattrack::block_on_workers(future); }",
        )],
    ),
    once(
        "`block_on` with workers",
        &["src/runtime/park.rs", "src/park/thread.rs"],
        &[
            (
                "fn block_on<F: Future>(&mut self, f: F) -> Result<F::Output, AccessError> {",
                "@ let f = crate::__pattrack::block_on(f, crate::__pattrack::ALONE);",
            ),
            (
                "fn block_on<F: Future>(&mut self, f: F) -> Result<F::Output, ParkError> {",
                "@ let f = crate::__pattrack::block_on(f, crate::__pattrack::ALONE);",
            ),
        ],
    ),
    once(
        "`LocalSet::run_until`",
        LOCAL,
        &[(
            "let run_until = RunUntil {",
            "let future = crate::__pattrack::block_on(future, self.context.__pattrack()); @",
        )],
    ),
    once(
        "telling local sets apart",
        LOCAL,
        &[
            (
                "struct Context { shared: Arc<Shared>,",
                "impl Context { fn __pattrack(&self) -> (u64, crate::__pattrack::Threads) { \
             self.shared.local_state.owned.__pattrack(crate::__pattrack::Threads::One) } } @",
            ),
            (
                "struct Context { owned:",
                "impl Context { fn __pattrack(&self) -> (u64, crate::__pattrack::Threads) { \
             self.owned.__pattrack(crate::__pattrack::Threads::One) } } @",
            ),
        ],
    ),
    once(
        "taking a task's result",
        &["src/runtime/task/harness.rs"],
        &[(
            "if can_read_output(self.header(), self.trailer(), waker) {",
            "@ crate::__pattrack::joined(self.header() as *const Header as *const ());",
        )],
    ),
    once(
        "the budget",
        COOP,
        &[(
            "fn poll_proceed(cx: &mut Context<'_>) -> Poll<RestoreOnPending> {",
            YIELD,
        )],
    ),
    // These versions take a lock before they look at the budget.
    Place {
        purpose: "taking a lock",
        files: &["src/sync/batch_semaphore.rs"],
        forms: &[(
            "let (node, semaphore, needed, queued) = self.project(); let result = match semaphore.poll_acquire(",
            "if crate::__pattrack::must_yield(cx) { return Poll::Pending; } @",
        )],
        count: Count::AtMostOnce,
    },
    once(
        "`unconstrained`",
        COOP,
        &[(
            "fn with_unconstrained<R>(f: impl FnOnce() -> R) -> R {",
            "@ let _unconstrained = crate::__pattrack::unconstrained();",
        )],
    ),
    once(
        "`yield_now`",
        &["src/task/yield_now.rs"],
        &[(
            "pub async fn yield_now() {",
            "@ crate::__pattrack::yield_now();",
        )],
    ),
    once(
        "the start of `select!`",
        SELECT,
        &[(
            "let mut output = {",
            "$crate::__pattrack::select_begin(&disabled); @",
        )],
    ),
    each(
        "the first branch of `select!`",
        SELECT,
        &[(
            "$crate::macros::support::thread_rng_n(BRANCHES)",
            "$crate::__pattrack::first_branch(BRANCHES, @)",
        )],
    ),
    once(
        "a branch of `select!`",
        SELECT,
        &[(
            "let mut fut = unsafe {",
            "let is_owned = $crate::__pattrack::is_owned(&*fut); @",
        )],
    ),
    once(
        "a pending branch of `select!`",
        SELECT,
        &[(
            "is_pending = true;",
            "@ if $crate::__pattrack::branch_pending(&disabled, branch, is_owned) { return $crate::macros::support::Poll::Pending; }",
        )],
    ),
    once(
        "a ready branch of `select!`",
        SELECT,
        &[(
            "disabled |= mask; #[allow(unused_variables)]",
            "$crate::__pattrack::branch_ready(&disabled, branch); @",
        )],
    ),
    once(
        "the end of `select!`",
        SELECT,
        &[(
            "_ => continue, }",
            "@ $crate::__pattrack::select_end(&disabled);",
        )],
    ),
    once(
        "`timeout`",
        &["src/time/timeout.rs"],
        &[(
            "if let Poll::Ready(v) = me.value.poll(cx) { return Poll::Ready(Ok(v)); }",
            "@ crate::__pattrack::timeout_pending::<T>();",
        )],
    ),
    once(
        "`Elapsed`",
        &["src/time/error.rs"],
        &[("fn new() -> Self {", "@ crate::__pattrack::timed_out();")],
    ),
    once(
        "`Sleep`",
        SLEEP,
        &[(
            "match ready!(self",
            "crate::__pattrack::timer(self.deadline()); @",
        )],
    ),
    once(
        "the end of `Sleep`",
        SLEEP,
        &[(
            "Ok(()) => Poll::Ready((",
            "@ crate::__pattrack::timer_fired()",
        )],
    ),
    each(
        "pausing time",
        &["src/time/clock.rs"],
        &[
            (
                "pub(crate) fn pause(&self) {",
                "@ crate::__pattrack::pause_time();",
            ),
            (
                "pub(crate) fn pause(&self) -> Result<(), &'static str> {",
                "@ crate::__pattrack::pause_time();",
            ),
        ],
    ),
];

const LIB: &[&str] = &["src/lib.rs"];
const LOCAL_POOL: &[&str] = &["src/local_pool.rs"];

pub(super) const RECIPES: &[Recipe] = &[
    Recipe {
        package: "tokio",
        executor: Some("5tokio7runtime"),
        needs_std: false,
        module: &[AWAITS, TASKS, TOKIO],
        places: TOKIO_PLACES,
    },
    Recipe {
        package: "async-executor",
        executor: Some("14async_executor"),
        needs_std: false,
        module: &[TASKS],
        places: &[
            once(
                "spawning a task",
                LIB,
                &[
                    (
                        "let (runnable, task) = Builder::new().propagate_panic(true).spawn_unchecked(|()| future, self.schedule());",
                        "let future = crate::__pattrack::spawn(future, crate::__pattrack::at::<State>(self.state(), crate::__pattrack::Threads::Manual)); @",
                    ),
                    (
                        "let (runnable, task) = Builder::new().propagate_panic(true).spawn_unchecked(|()| future, Self::schedule(state));",
                        "let future = crate::__pattrack::spawn(future, crate::__pattrack::at::<State>(&state, crate::__pattrack::Threads::Manual)); @",
                    ),
                ],
            ),
            once(
                "`Executor::run`",
                LIB,
                &[(
                    "let mut runner = Runner::new(self);",
                    "@ let future = crate::__pattrack::block_on(future, crate::__pattrack::at::<State>(self, crate::__pattrack::Threads::One));",
                )],
            ),
        ],
    },
    Recipe {
        package: "async-task",
        executor: None,
        needs_std: false,
        module: &[AWAITS],
        places: &[once(
            "taking a task's result",
            &["src/task.rs"],
            &[
                (
                    "let output = ((*header).vtable.get_output)(ptr)",
                    "crate::__pattrack::joined(ptr); @",
                ),
                (
                    "let output = (*header).vtable.get_output(ptr)",
                    "crate::__pattrack::joined(ptr); @",
                ),
            ],
        )],
    },
    Recipe {
        package: "async-io",
        executor: None,
        needs_std: false,
        module: &[TASKS],
        places: &[once("`block_on`", &["src/driver.rs"], &[BLOCK_ON])],
    },
    Recipe {
        package: "futures-lite",
        executor: None,
        needs_std: true,
        module: &[TASKS],
        places: &[once("`block_on`", &["src/future.rs"], &[BLOCK_ON])],
    },
    // The awaits of async-lock and async-channel all go through it.
    Recipe {
        package: "event-listener-strategy",
        executor: None,
        needs_std: false,
        module: &[AWAITS],
        places: &[once(
            "an await",
            LIB,
            &[(
                "self.project().inner.poll_with_strategy(&mut NonBlocking::default(), context)",
                "if crate::__pattrack::must_yield(context) { return Poll::Pending; } @",
            )],
        )],
    },
    Recipe {
        package: "futures-executor",
        executor: Some("10local_pool9LocalPool"),
        needs_std: true,
        module: &[TASKS],
        places: &[
            // Earlier versions take a task that is put back for one that has stalled.
            once(
                "`run_until_stalled`",
                LOCAL_POOL,
                &[("fn woken() -> bool {", "@")],
            ),
            once(
                "`LocalSpawner::spawn`",
                LOCAL_POOL,
                &[(
                    "incoming.borrow_mut().push(future.into());",
                    "let future = crate::__pattrack::spawn(future, crate::__pattrack::at(&*incoming, crate::__pattrack::Threads::One)); \
                 let future = LocalFutureObj::new(std::boxed::Box::new(future)); @",
                )],
            ),
            once(
                "`LocalSpawner::spawn_local`",
                LOCAL_POOL,
                &[(
                    "incoming.borrow_mut().push(future);",
                    "let future = crate::__pattrack::spawn(future, crate::__pattrack::at(&*incoming, crate::__pattrack::Threads::One)); \
                 let future = LocalFutureObj::new(std::boxed::Box::new(future)); @",
                )],
            ),
            once(
                "`LocalPool::run_until`",
                LOCAL_POOL,
                &[(
                    "pub fn run_until<F: Future>(&mut self, future: F) -> F::Output {",
                    "@ let future = crate::__pattrack::block_on(future, crate::__pattrack::at(&*self.incoming, crate::__pattrack::Threads::One));",
                )],
            ),
            once(
                "`block_on`",
                LOCAL_POOL,
                &[(
                    "pub fn block_on<F: Future>(f: F) -> F::Output {",
                    "@ let f = crate::__pattrack::block_on(f, crate::__pattrack::ALONE);",
                )],
            ),
        ],
    },
    Recipe {
        package: "futures-channel",
        executor: None,
        needs_std: true,
        module: &[AWAITS],
        places: &[each(
            "receiving",
            &["src/mpsc/mod.rs"],
            &[(
                "fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {",
                YIELD,
            )],
        )],
    },
    Recipe {
        package: "futures-util",
        executor: None,
        needs_std: true,
        module: &[AWAITS],
        places: &[
            once(
                "the first branch of `select!`",
                &["src/async_await/random.rs"],
                &[(
                    "(random() % n as u64) as usize",
                    "n - 1 - crate::__pattrack::first_branch(n as u32, (n - 1 - (@)) as u32) as usize",
                )],
            ),
            each(
                "taking a lock",
                &["src/lock/mutex.rs"],
                &[
                    (
                        "type Output = MutexGuard<'a, T>; fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {",
                        YIELD,
                    ),
                    (
                        "type Output = OwnedMutexGuard<T>; fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {",
                        YIELD,
                    ),
                ],
            ),
        ],
    },
];
