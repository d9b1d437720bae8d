//! A buffer that can be written after it is closed. The run is fine, and pattrack sees that another
//! with the same reads and writes is not.
//!
//! `cargo run --example write_after_close` prints the report.

use std::time::Duration;

use pattrack::sync::Mutex;
use pattrack::sync::atomic::{AtomicBool, Ordering::SeqCst};
use pattrack::{Check, Id, Outcome, event, thread};

#[derive(Default)]
struct Buffer {
    id: Id,
    closed: AtomicBool,
    bytes: Mutex<Vec<u8>>,
}

impl Buffer {
    fn write(&self, byte: u8) {
        if !self.closed.load(SeqCst) {
            event!(write(self.id));
            self.bytes.lock().unwrap().push(byte);
        }
    }

    fn close(&self) {
        self.closed.store(true, SeqCst);
        event!(close(self.id));
    }

    /// The fix: closing waits for a write that has passed its check.
    fn write_under_lock(&self, byte: u8) {
        let mut bytes = self.bytes.lock().unwrap();
        if !self.closed.load(SeqCst) {
            event!(write(self.id));
            bytes.push(byte);
        }
    }

    fn close_under_lock(&self) {
        let _bytes = self.bytes.lock().unwrap();
        self.close();
    }
}

fn check(write: fn(&Buffer, u8), close: fn(&Buffer)) -> Outcome {
    let check = Check::new().forbid("close(b) -> write(b)").runs(1);
    check.run(move || {
        let buffer = &Buffer::default();
        // The writer gets a head start, so that the run itself is a good one.
        let (wrote, head_start) = std::sync::mpsc::channel::<()>();
        thread::scope(|s| {
            s.spawn(move || {
                write(buffer, 1);
                drop(wrote);
            });
            s.spawn(move || {
                let _ = head_start.recv_timeout(Duration::from_secs(10));
                close(buffer);
            });
        });
    })
}

fn main() {
    println!("{}\n", check(Buffer::write, Buffer::close));
    let fixed = check(Buffer::write_under_lock, Buffer::close_under_lock);
    println!("With the fix: {fixed}");
}

#[test]
fn the_violation_is_predicted_from_a_run_without_it() {
    let outcome = check(Buffer::write, Buffer::close);
    let kinds: Vec<_> = outcome.violations().iter().map(|v| v.kind()).collect();
    assert_eq!(kinds, [pattrack::FindingKind::Predicted], "{outcome}");
}

#[test]
fn the_fixed_twin_passes() {
    let outcome = check(Buffer::write_under_lock, Buffer::close_under_lock);
    assert!(
        outcome.passed() && outcome.warnings().is_empty(),
        "{outcome}"
    );
}
