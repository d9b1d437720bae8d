//! Each ready-made protocol catches its bug, and passes the correct programs that look like it.

mod annotated;
mod atomics;
mod indexes;
mod iterators;
mod maps;

use pattrack::sync::Mutex;
use pattrack::{Check, FindingKind, NamedPattern, Outcome, thread};

type Task<'a> = &'a (dyn Fn() + Sync);

/// Runs two tasks on two threads.
type Pair = fn(Task<'_>, Task<'_>);

fn together(first: Task<'_>, second: Task<'_>) {
    thread::scope(|s| {
        s.spawn(first);
        s.spawn(second);
    });
}

/// Starts `second` when `first` has ended, by a gate that pattrack cannot see.
fn in_turn(first: Task<'_>, second: Task<'_>) {
    let gate = std::sync::Barrier::new(2);
    together(
        &|| {
            first();
            gate.wait();
        },
        &|| {
            gate.wait();
            second();
        },
    );
}

/// Repeats each task in a loop, with an outer lock held for each pass.
fn looped_under_a_lock(first: Task<'_>, second: Task<'_>) {
    let outer = Mutex::new(());
    let repeat = |task: Task<'_>| {
        for _ in 0..3 {
            let _outer = outer.lock().unwrap();
            task();
        }
    };
    together(&|| repeat(first), &|| repeat(second));
}

/// Lets `second` run to its end at the point where `first` calls its argument. pattrack sees the
/// channels that force this, so it is the only order there is.
fn interrupted(first: impl FnOnce(&dyn Fn()) + Send, second: impl FnOnce() + Send) {
    use pattrack::sync::mpsc::channel;
    let ((go, on_go), (done, on_done)) = (channel(), channel());
    thread::scope(|s| {
        s.spawn(move || {
            first(&|| {
                go.send(()).unwrap();
                on_done.recv().unwrap();
            });
        });
        s.spawn(move || {
            on_go.recv().unwrap();
            second();
            done.send(()).unwrap();
        });
    });
}

#[track_caller]
fn violation_kind(outcome: &Outcome) -> FindingKind {
    let violation = outcome.violations().iter().find(|f| f.pattern().is_some());
    let violation = violation.unwrap_or_else(|| panic!("no violation: {outcome}"));
    for step in violation.steps() {
        assert!(step.location().contains("protocols"), "{outcome}");
        assert!(step.location().starts_with("tests"), "{outcome}");
    }
    violation.kind()
}

/// One run, in which the tasks do not overlap, is enough.
#[track_caller]
fn assert_predicted(protocol: NamedPattern, program: fn(Pair)) {
    let check = Check::new().forbid(protocol).runs(1);
    let outcome = check.run(move || program(in_turn));
    assert_eq!(violation_kind(&outcome), FindingKind::Predicted);
}

#[track_caller]
fn assert_caught(protocol: NamedPattern, body: impl Fn() + Send + Sync + 'static) {
    violation_kind(&Check::new().forbid(protocol).runs(100).run(body));
}

#[track_caller]
fn assert_passes(protocol: NamedPattern, body: impl Fn() + Send + Sync + 'static) {
    let outcome = Check::new().forbid(protocol).runs(100).run(body);
    assert!(outcome.passed(), "{outcome}");
    assert!(outcome.warnings().is_empty(), "{outcome}");
}
