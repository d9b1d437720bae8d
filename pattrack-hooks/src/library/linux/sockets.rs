//! Tells when nothing is on its way to the run's own sockets.
//!
//! The kernel delivers on loopback before the sender's call returns, but for TCP's own timers.
//! Those run in real time, so they are cut short before virtual time may move on.

use std::collections::BTreeSet;
use std::ffi::c_int;
use std::thread::sleep;
use std::time::Duration;

use super::c;
use super::descriptor::{Queue, option, queued, set_option};

/// Data that is still on its way is waited for in steps of this length,
const STEP: Duration = Duration::from_millis(1);
/// and for long enough that a lost packet is sent again.
const MOST_STEPS: u32 = 1500;

#[derive(Default)]
pub(crate) struct Sockets {
    /// The TCP sockets that have been used,
    streams: BTreeSet<c_int>,
    /// and those of them that have been since all were last at rest.
    active: BTreeSet<c_int>,
}

fn has_unsent_data(fd: c_int) -> bool {
    queued(fd, Queue::Unsent) > 0
}

fn is_in_flight(fd: c_int) -> bool {
    option::<c::TcpInfo>(fd, c::IPPROTO_TCP, c::TCP_INFO).is_some_and(|it| it.unacknowledged > 0)
}

impl Sockets {
    /// Sends what Nagle's algorithm holds back on `fd`, which has just been used. Returns `false`
    /// if data is left, because how the kernel cuts up the rest depends on real time.
    pub(crate) fn flush(&mut self, fd: c_int) -> bool {
        let Some(no_delay) = option::<c_int>(fd, c::IPPROTO_TCP, c::TCP_NODELAY) else {
            return true;
        };
        self.active.insert(fd);
        self.streams.insert(fd);
        if !has_unsent_data(fd) {
            return true;
        }
        set_option(fd, c::IPPROTO_TCP, c::TCP_NODELAY, 1);
        set_option(fd, c::IPPROTO_TCP, c::TCP_NODELAY, no_delay);
        !has_unsent_data(fd)
    }

    pub(crate) fn remove(&mut self, fd: c_int) {
        self.streams.remove(&fd);
    }

    /// Waits until whatever the sockets have sent has arrived, or `has_news` says that some has.
    pub(crate) fn settle(&mut self, mut has_news: impl FnMut() -> bool) {
        for step in 0..MOST_STEPS {
            self.active.retain(|&fd| is_in_flight(fd));
            if has_news() || self.active.is_empty() {
                return;
            }
            // This sends the acknowledgements that are being delayed.
            for &fd in &self.streams {
                set_option(fd, c::IPPROTO_TCP, c::TCP_QUICKACK, 1);
            }
            sleep(STEP * step.min(1));
        }
        self.active.clear();
    }
}
