//! A write that can follow a close, in a run where it does not.

#![forbid(unsafe_code)]
#![deny(warnings)]

use pattrack::sync::Mutex;
use pattrack::sync::atomic::{AtomicBool, Ordering::SeqCst};
use pattrack::{Id, event};

#[derive(Default)]
pub struct Buffer {
    id: Id,
    closed: AtomicBool,
    bytes: Mutex<Vec<u8>>,
}
impl Buffer {
    pub fn write(&self, byte: u8) {
        if !self.closed.load(SeqCst) {
            event!(write(self.id));
            self.bytes.lock().unwrap().push(byte);
        }
    }

    pub fn close(&self) {
        self.closed.store(true, SeqCst);
        event!(close(self.id));
    }
}

#[cfg(test)]
mod tests {
    use pattrack::{pattern_test, thread};

    use super::{Buffer, SeqCst};

    #[pattern_test(forbid = "close(b) -> write(b)", runs = 1)]
    fn racing() {
        let buffer = Buffer::default();
        // std's atomic records nothing, so it fixes the run's order and adds no edge.
        let written = std::sync::atomic::AtomicBool::new(false);
        thread::scope(|s| {
            s.spawn(|| {
                buffer.write(1);
                written.store(true, SeqCst);
            });
            while !written.load(SeqCst) {
                thread::yield_now();
            }
            buffer.close();
        });
    }

    #[pattern_test(forbid = "close(b) -> write(b)")]
    fn joined() {
        let buffer = Buffer::default();
        thread::scope(|s| {
            s.spawn(|| buffer.write(1));
        });
        buffer.close();
    }

    #[ignore]
    #[pattern_test]
    fn ignored_above() {}

    #[pattern_test]
    #[ignore]
    fn ignored_below() {}
}
