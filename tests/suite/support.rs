//! What several topics share.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex};

use pattrack::{FindingKind, Outcome};

/// Forces an order in a way that pattrack cannot see.
#[derive(Clone, Default)]
pub(crate) struct Gate(Arc<(Mutex<bool>, Condvar)>);

impl Gate {
    pub(crate) fn open(&self) {
        *self.0.0.lock().unwrap() = true;
        self.0.1.notify_all();
    }

    pub(crate) fn pass(&self) {
        let is_open = self.0.0.lock().unwrap();
        drop(self.0.1.wait_while(is_open, |is_open| !*is_open));
    }
}

/// Runs `first` on one thread and then, by a [`Gate`], `second` on another.
pub(crate) fn in_turn(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    in_turn_at_first(&AtomicBool::new(true), first, second);
}

/// The same while `is_first` is set, which it clears. Later runs are left to the steering.
pub(crate) fn in_turn_at_first(
    is_first: &AtomicBool,
    first: impl FnOnce() + Send,
    second: impl FnOnce() + Send,
) {
    let gate = Gate::default();
    if !is_first.swap(false, SeqCst) {
        gate.open();
    }
    pattrack::thread::scope(|s| {
        s.spawn(|| {
            first();
            gate.open();
        });
        s.spawn(|| {
            gate.pass();
            second();
        });
    });
}

#[track_caller]
pub(crate) fn assert_passes(outcome: &Outcome) {
    assert!(outcome.passed(), "{outcome}");
    assert!(outcome.warnings().is_empty(), "{outcome}");
}

#[track_caller]
pub(crate) fn assert_finds(outcome: &Outcome, kind: FindingKind) {
    let kinds: Vec<_> = outcome.violations().iter().map(|v| v.kind()).collect();
    assert_eq!(kinds, [kind], "{outcome}");
}

#[track_caller]
pub(crate) fn assert_says(text: &impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

/// Runs one ignored test of this binary in a process of its own. Returns whether it passed, and all
/// that it printed.
pub(crate) fn run_fixture(name: &str, variables: &[(&str, &str)]) -> (bool, String) {
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--ignored", "--exact", name])
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(text.contains("running 1 test"), "{text}");
    (output.status.success(), text)
}
