//! Gives the files that a run changes the times that its own clock had then.

use std::collections::BTreeMap;
use std::time::Duration;

/// One of the times that the kernel keeps for a file: its device, its inode, and which it is.
type Key = (([u32; 2], u64), usize);

pub(crate) struct FileTimes {
    /// The machine's date when the run began.
    start: Duration,
    /// For each time, what the kernel has, and what the test is shown.
    shown: BTreeMap<Key, (Duration, Duration)>,
}

impl FileTimes {
    pub(super) fn new(start: Duration) -> Self {
        Self {
            start,
            shown: BTreeMap::new(),
        }
    }

    /// Notes that a time has been set again. The kernel's clock may not have moved since it last was.
    pub(crate) fn forget(&mut self, key: Key) {
        self.shown.remove(&key);
    }

    /// What to show for a `time` of the kernel's, if that was set during the run. One that is new
    /// stands for `now`, which is `real_now` by the machine's clock.
    pub(crate) fn show(
        &mut self,
        key: Key,
        time: Duration,
        [now, real_now]: [Duration; 2],
    ) -> Option<Duration> {
        if !(self.start..=real_now).contains(&time) {
            return None;
        }
        let known = self.shown.entry(key).or_insert((time, now));
        if known.0 != time {
            *known = (time, now);
        }
        Some(known.1)
    }
}
