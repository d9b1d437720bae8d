//! Keeps the kernel's timers and the times of its files in step with the model's.

use std::ffi::c_int;
use std::time::Duration;

use super::state::RunState;
use crate::library::linux::{Status, c, is_ready, real_time};
use crate::library::model::Timer;

/// Which of `statx`'s times a write changes.
const WRITTEN: [usize; 2] = [2, 3];
/// Which of `statx`'s times each of `stat`'s is.
const STAT_TIMES: [usize; 3] = [0, 3, 2];

impl RunState {
    /// Sets a timer, and forgets how often it has fired.
    pub(crate) fn set_timer(&mut self, fd: c_int, timer: Timer) {
        if is_ready(fd, c::POLLIN) {
            c::eventfd_read(fd, &mut 0);
        }
        self.model.timers.set(fd, timer);
    }

    /// Fires the timers that are due, and gives the time.
    pub(crate) fn fire_timers(&mut self) -> Duration {
        let now = self.now();
        (self.model.timers).fire(now, |fd, count| _ = c::eventfd_write(fd, count));
        now
    }

    /// Notes that a file has just been written.
    pub(crate) fn note_write(&mut self, mut status: Status) {
        for index in WRITTEN {
            self.model.file_times.forget((status.identity(), index));
        }
        self.translate_times(&mut status);
    }

    /// The same as [`translate_times`](Self::translate_times), for what `stat` gives.
    pub(crate) fn translate_stat(&mut self, stat: &mut c::Stat) {
        // glibc's `major` and `minor`.
        let major = (stat.device >> 8 & 0xfff) | (stat.device >> 32 & !0xfff);
        let minor = (stat.device & 0xff) | (stat.device >> 12 & 0xffff_ff00);
        let file = ([major as u32, minor as u32], stat.inode);
        let now = [self.date(), real_time(c::CLOCK_REALTIME)];
        for (index, time) in STAT_TIMES.into_iter().zip(&mut stat.times) {
            let real = time.duration().unwrap_or_default();
            if let Some(shown) = self.model.file_times.show((file, index), real, now) {
                *time = shown.into();
            }
        }
    }

    /// Notes that `copy` has become a duplicate of `fd`. Whatever it was before has been closed.
    pub(crate) fn note_duplicate(&mut self, fd: c_int, copy: c_int) {
        self.model.timers.duplicate(fd, copy);
        self.has_io_changed = true;
    }

    /// Replaces each time that the kernel has set during the run with the run's own.
    pub(crate) fn translate_times(&mut self, status: &mut Status) {
        let (file, now) = (
            status.identity(),
            [self.date(), real_time(c::CLOCK_REALTIME)],
        );
        for (index, time) in status.0.times.iter_mut().enumerate() {
            let real = Duration::new(time.seconds.max(0) as u64, time.nanos);
            if let Some(shown) = self.model.file_times.show((file, index), real, now) {
                (time.seconds, time.nanos) = (shown.as_secs() as i64, shown.subsec_nanos());
            }
        }
    }
}
