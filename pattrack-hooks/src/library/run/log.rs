//! Writes the log.

use crate::library::linux::c;
use crate::protocol::{Baseline, End, Limit, MAX_EVENTS, Record, Shared};

/// Room that is kept for the record which says that there is no more.
const SPARE: usize = 16;

pub(crate) struct Log {
    shared: &'static Shared,
    buffer: Vec<u8>,
    baseline: Baseline,
    events: u64,
    /// Whether it takes only the records that end the run.
    pub(super) is_brief: bool,
}

impl Log {
    /// # Safety
    ///
    /// Nothing else writes to the log in `shared` while this lives.
    pub(super) unsafe fn new(shared: &'static Shared) -> Self {
        Self {
            shared,
            buffer: Vec::with_capacity(512),
            baseline: Baseline::default(),
            events: 0,
            is_brief: false,
        }
    }

    /// Adds a record, or ends the run if that is one too many.
    #[inline]
    pub(crate) fn add(&mut self, record: &Record<'_>) {
        if self.is_brief && !matches!(record, Record::End(_)) {
            return;
        }
        self.events += u64::from(matches!(record, Record::Event(_)));
        if self.events > MAX_EVENTS || !self.append(record, SPARE) {
            self.end(End::PastLimit(Limit::Events));
        }
    }

    /// Ends the run and its process.
    pub(super) fn end(&mut self, end: End) -> ! {
        self.append(&Record::End(end), 0);
        c::_exit(0)
    }

    #[inline]
    fn append(&mut self, record: &Record<'_>, spare: usize) -> bool {
        self.buffer.clear();
        record.write(&mut self.buffer, &mut self.baseline);
        // SAFETY: this is the only writer.
        unsafe { self.shared.append(&self.buffer, spare) }
    }
}
