//! Gives the files that a run changes the times that its own clock had then.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::library::sys::{FileId, Status, c, real_time};

/// Which of `statx`'s times a write changes.
const WRITTEN: [usize; 2] = [2, 3];

pub(crate) struct FileTimes {
    /// The machine's time when the run began.
    start: Duration,
    /// For each file and each of its times, what the kernel has, and what the test is shown.
    shown: BTreeMap<(FileId, usize), (Duration, Duration)>,
}

impl FileTimes {
    pub(super) fn new() -> Self {
        Self {
            start: real_time(c::CLOCK_REALTIME_COARSE),
            shown: BTreeMap::new(),
        }
    }

    /// Notes that a file has been written `now`. The kernel's clock may not have moved since it
    /// last was.
    pub(crate) fn note_write(&mut self, mut status: Status, now: Duration) {
        for index in WRITTEN {
            self.shown.remove(&(status.identity(), index));
        }
        self.translate(&mut status, now);
    }

    /// Replaces each time that the kernel has set during the run. One that is new stands for `now`.
    pub(crate) fn translate(&mut self, status: &mut Status, now: Duration) {
        let (file, run) = (status.identity(), self.start..=real_time(c::CLOCK_REALTIME));
        for (index, time) in status.0.times.iter_mut().enumerate() {
            let real = Duration::new(time.seconds.max(0) as u64, time.nanos);
            if run.contains(&real) {
                let known = self.shown.entry((file, index)).or_insert((real, now));
                if known.0 != real {
                    *known = (real, now);
                }
                (time.seconds, time.nanos) = (known.1.as_secs() as i64, known.1.subsec_nanos());
            }
        }
    }
}
