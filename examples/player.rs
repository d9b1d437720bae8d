//! The motivating example of Ang and Mathur, "Predictive Monitoring against Pattern Regular
//! Languages" (POPL 2024). Each of a player's two fields is thread-safe, but `play` and `reset` can
//! interleave and leave them at odds.
//!
//! `cargo run --example player` prints the report.

use std::collections::HashSet;
use std::time::Duration;

use pattrack::sync::Mutex;
use pattrack::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use pattrack::{Check, Id, Outcome, event, pattern, thread};

pattern! {
    /// A reset must not come between the two halves of a play.
    TORN_PLAY = "t1: add(p) -> t2: clear(p) -> t2: set_count(p) -> t1: set_count(p)";
}

#[derive(Default)]
struct Player {
    id: Id,
    inputs: Mutex<HashSet<u32>>,
    count: AtomicUsize,
    /// The fix, if there is one: a lock around each whole method.
    whole: Option<Mutex<()>>,
}

impl Player {
    fn play(&self, input: u32, position: usize) {
        let _whole = self.whole.as_ref().map(|lock| lock.lock().unwrap());
        event!(add(self.id));
        self.inputs.lock().unwrap().insert(input);
        event!(set_count(self.id));
        self.count.store(position, SeqCst);
    }

    fn reset(&self) {
        let _whole = self.whole.as_ref().map(|lock| lock.lock().unwrap());
        event!(clear(self.id));
        self.inputs.lock().unwrap().clear();
        event!(set_count(self.id));
        self.count.store(0, SeqCst);
    }
}

fn check(fixed: bool) -> Outcome {
    Check::new().forbid(TORN_PLAY).runs(1).run(move || {
        let player = &Player {
            whole: fixed.then(Mutex::default),
            ..Player::default()
        };
        // The reset gets a head start, so that the run is the paper's safe one.
        let (was_reset, head_start) = std::sync::mpsc::channel::<()>();
        thread::scope(|s| {
            s.spawn(move || {
                player.reset();
                drop(was_reset);
            });
            s.spawn(move || {
                let _ = head_start.recv_timeout(Duration::from_secs(10));
                player.play(365, 5);
            });
        });
    })
}

fn main() {
    println!("{}\n", check(false));
    println!("With the fix: {}", check(true));
}

#[test]
fn the_violation_is_predicted_from_a_run_without_it() {
    let outcome = check(false);
    let kinds: Vec<_> = outcome.violations().iter().map(|v| v.kind()).collect();
    assert_eq!(kinds, [pattrack::FindingKind::Predicted], "{outcome}");
}

#[test]
fn the_fixed_twin_passes() {
    let outcome = check(true);
    assert!(
        outcome.passed() && outcome.warnings().is_empty(),
        "{outcome}"
    );
}
