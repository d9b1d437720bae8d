//! What each wrapper orders, what it leaves unordered, and how it blocks.

mod atomics;
mod channels;
mod deadlocks;
mod keys;
mod locks;
mod once;
mod parking_lot;
mod steering;
mod threads;
mod waits;

use std::sync::{Condvar, Mutex};
use std::time::Duration;

use pattrack::{Check, Outcome, event, thread};

/// A timeout that is meant to fire.
const BRIEF: Duration = Duration::from_millis(1);
/// One that is not.
const AGES: Duration = Duration::from_secs(600);

/// Orders threads out of pattrack's sight.
#[derive(Default)]
struct Gate(Mutex<bool>, Condvar);

impl Gate {
    fn open(&self) {
        *self.0.lock().unwrap() = true;
        self.1.notify_all();
    }

    fn pass(&self) {
        drop(self.1.wait_while(self.0.lock().unwrap(), |open| !*open));
    }
}

/// Two events, which every run has in this order, and two gates for the order of other things.
#[derive(Default)]
struct Script {
    had_early: Gate,
    ready: Gate,
    done: Gate,
}

impl Script {
    fn early(&self) {
        event!(early);
        self.had_early.open();
    }

    fn late(&self) {
        self.had_early.pass();
        event!(late);
    }
}

/// Whether a run's `late` could have come before its `early`.
#[must_use]
struct Order(Outcome);

impl Order {
    fn of(body: impl Fn(&Script) + Send + Sync + 'static) -> Self {
        let check = Check::new().forbid("late -> early").runs(1);
        Self(check.run(move || body(&Script::default())))
    }

    /// Runs the two closures on a thread each, and leaves the events to them.
    fn between<S: Sync + 'static>(
        make: fn() -> S,
        first: fn(&S, &Script),
        second: fn(&S, &Script),
    ) -> Self {
        Self::of(move |script| {
            let shared = make();
            both(|| first(&shared, script), || second(&shared, script));
        })
    }

    /// One thread has `early` and calls `first`. Then another calls `second` and has `late`.
    fn in_turn<S: Sync + 'static>(make: fn() -> S, first: fn(&S), second: fn(&S)) -> Self {
        Self::of(move |script| {
            let shared = make();
            both(
                || {
                    script.early();
                    first(&shared);
                    script.done.open();
                },
                || {
                    script.done.pass();
                    second(&shared);
                    script.late();
                },
            );
        })
    }

    #[track_caller]
    fn assert_fixed(self) {
        assert!(self.0.passed(), "{}", self.0);
    }

    #[track_caller]
    fn assert_free(self) {
        assert_fails(&self.0, &["predicted violation"]);
    }
}

fn both(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    thread::scope(|s| {
        s.spawn(first);
        s.spawn(second);
    });
}

#[track_caller]
fn assert_fails(outcome: &Outcome, parts: &[&str]) {
    let report = outcome.to_string();
    assert!(!outcome.passed(), "it passed: {report}");
    for part in parts {
        assert!(report.contains(part), "no `{part}` in:\n{report}");
    }
}

/// Hides a value's hand-over from pattrack, as `Arc::get_mut` or `Arc::into_inner` would.
struct Unseen<T>(Mutex<Option<T>>);

impl<T> Unseen<T> {
    fn new(value: T) -> Self {
        Self(Mutex::new(Some(value)))
    }

    fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        f(self.0.lock().unwrap().as_mut().unwrap())
    }

    fn take(&self) -> T {
        self.0.lock().unwrap().take().unwrap()
    }
}
