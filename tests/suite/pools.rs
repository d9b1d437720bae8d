//! `context()`, with real rayon.

use pattrack::FindingKind::Panic;
use pattrack::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use pattrack::{Check, Outcome, context, event};
use rayon::prelude::*;

use crate::support::{assert_finds, assert_passes};

/// Checks `body` with a pool of its own, which other tests cannot keep busy.
fn check(check: Check, body: fn(&rayon::ThreadPool)) -> Outcome {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(3)
        .build()
        .unwrap();
    check.run(move || body(&pool))
}

fn forbid(pattern: &str) -> Check {
    Check::new().forbid(pattern).runs(4)
}

fn two_tasks(pool: &rayon::ThreadPool) {
    let cx = context();
    event!(set_up);
    pool.join(cx.wrap(|| event!(left)), cx.wrap(|| event!(right)));
    event!(tear_down);
}

#[test]
fn tasks_come_between_their_fork_and_their_join() {
    let pattern = "(left | right) -> set_up | tear_down -> (left | right)";
    assert_passes(&check(forbid(pattern), two_tasks));
}

#[test]
fn tasks_are_unordered_even_on_one_pool_thread() {
    for pattern in ["t1: left -> t2: right", "t2: right -> t1: left"] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .unwrap();
        let outcome = forbid(pattern).runs(1).run(move || two_tasks(&pool));
        assert_eq!(outcome.violations().len(), 1, "{outcome}");
    }
}

#[test]
fn one_parallel_loop_comes_before_the_next() {
    let phases = |pool: &rayon::ThreadPool| {
        let cx = context();
        let first = cx.wrap_each(|item: u8| event!(left(item)));
        pool.install(|| (0..8).into_par_iter().for_each(first));
        // This one is wrapped on a pool thread, where nothing is recorded.
        event!(set_up);
        pool.install(|| {
            (0..8)
                .into_par_iter()
                .for_each(cx.wrap_each(|item: u8| event!(right(item))))
        });
        pool.install(|| {
            (0..8)
                .into_par_iter()
                .for_each(cx.wrap_each(|_: u8| event!(tear_down)))
        });
    };
    assert_passes(&check(
        forbid("right -> (left | set_up) | tear_down -> right"),
        phases,
    ));
    assert!(!check(forbid("left(7) -> left(0)"), phases).passed());
}

#[test]
fn a_task_may_have_tasks_of_its_own() {
    assert_passes(&check(forbid("tear_down -> (left | right)"), |pool| {
        let cx = context();
        pool.install(cx.wrap(|| rayon::join(cx.wrap(|| event!(left)), cx.wrap(|| event!(right)))));
        event!(tear_down);
    }));
}

fn count_twice(pool: &rayon::ThreadPool, increment: fn(&AtomicUsize)) {
    let (cx, count) = (context(), AtomicUsize::new(0));
    pool.join(cx.wrap(|| increment(&count)), cx.wrap(|| increment(&count)));
    assert_eq!(count.load(SeqCst), 2);
}

#[test]
fn steering_finds_a_race_between_tasks() {
    let racy = |pool: &_| count_twice(pool, |n| n.store(n.load(SeqCst) + 1, SeqCst));
    assert_finds(&check(Check::new().runs(100), racy), Panic);
    let fixed = |pool: &_| count_twice(pool, |n| _ = n.fetch_add(1, SeqCst));
    assert_passes(&check(Check::new().runs(8), fixed));
}

#[test]
fn outside_a_test_a_context_only_calls_the_task() {
    let cx = context();
    assert_eq!(
        rayon::join(cx.wrap(|| 1), || cx.wrap_each(|n| n + 1)(1)),
        (1, 2)
    );
}
