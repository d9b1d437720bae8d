//! SCTBench's `bluetooth_driver`: a request checks for a stop before it counts itself as pending.

use super::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Device {
    /// Requests in progress, less one once a stop is under way.
    pending: AtomicI32,
    is_stopping: AtomicBool,
    is_drained: AtomicBool,
    is_stopped: AtomicBool,
}

impl Device {
    fn leave(&self) {
        if self.pending.fetch_sub(1, SeqCst) == 0 {
            self.is_drained.store(true, SeqCst);
        }
    }

    fn request(&self) {
        if self.is_stopping.load(SeqCst) {
            return;
        }
        self.pending.fetch_add(1, SeqCst);
        if !(FIXED && self.is_stopping.load(SeqCst)) {
            assert!(!self.is_stopped.load(SeqCst));
        }
        self.leave();
    }

    fn stop(&self) {
        self.is_stopping.store(true, SeqCst);
        self.leave();
        if self.is_drained.load(SeqCst) {
            self.is_stopped.store(true, SeqCst);
        }
    }
}

pub fn scoped() {
    let device = Device::default();
    thread::scope(|s| {
        s.spawn(|| device.request());
        s.spawn(|| device.stop());
    });
}

pub fn looped() {
    spawn_numbered(Device::default(), 2, |device, index| match index {
        0 => device.request(),
        _ => device.stop(),
    });
}
