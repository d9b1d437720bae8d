//! The exhaustive mode.

mod axioms;
mod edges;
mod interleavings;
mod limits;
mod memory;
mod verdicts;
mod wrappers;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pattrack::{Check, Outcome, thread};

fn check() -> Check {
    Check::new().loom().grace(Duration::from_millis(10))
}

#[track_caller]
fn assert_exhaustive(outcome: &Outcome) {
    assert!(outcome.passed() && outcome.is_exhaustive(), "{outcome}");
}

/// Everything that `body` can return.
#[track_caller]
fn results<T: Ord + Send + 'static>(body: impl Fn() -> T + Send + Sync + 'static) -> BTreeSet<T> {
    let all = Arc::new(Mutex::new(BTreeSet::new()));
    let seen = Arc::clone(&all);
    assert_exhaustive(&check().run(move || {
        let result = body();
        seen.lock().unwrap().insert(result);
    }));
    std::mem::take(&mut all.lock().unwrap())
}

/// Runs `one` on a new thread, and `other` on this.
#[track_caller]
fn both<A: Send, B>(one: impl FnOnce() -> A + Send, other: impl FnOnce() -> B) -> (A, B) {
    thread::scope(|scope| {
        let one = scope.spawn(one);
        let other = other();
        (one.join().unwrap(), other)
    })
}

/// Runs `work` on each of `items` at once, the first on this thread.
fn each<I: Sync, T: Send>(items: &[I], work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    thread::scope(|scope| {
        let others = items[1..].iter().map(|item| scope.spawn(|| work(item)));
        let others: Vec<_> = others.collect();
        let first = work(&items[0]);
        let others = others.into_iter().map(|other| other.join().unwrap());
        [first].into_iter().chain(others).collect()
    })
}

/// A seeded source of small numbers.
struct Dice(u64);

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        self.0 = (self.0.wrapping_mul(6_364_136_223_846_793_005))
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % sides
    }
}
