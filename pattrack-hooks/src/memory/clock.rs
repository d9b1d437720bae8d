//! Vector clocks.

/// A moment of a run. Steps have even times, and the plain accesses after one have the next.
pub(super) type Time = u32;

/// For each entry, the latest time that happens before whatever has this clock.
#[derive(Clone, Debug, Default)]
pub(super) struct Clock(Vec<Time>);

impl Clock {
    /// The entry that is no thread's. It has the time of the latest `SeqCst` fence.
    pub(super) const SEQ_CST: usize = 0;

    #[inline]
    pub(super) fn get(&self, entry: usize) -> Time {
        self.0.get(entry).copied().unwrap_or(0)
    }

    #[inline]
    pub(super) fn set(&mut self, entry: usize, time: Time) {
        if self.0.len() <= entry {
            self.0.resize(entry + 1, 0);
        }
        self.0[entry] = time;
    }

    #[inline]
    pub(super) fn join(&mut self, other: &Self) {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        for (own, &theirs) in self.0.iter_mut().zip(&other.0) {
            *own = theirs.max(*own);
        }
    }

    /// Whether any of its entries has been reached by `other`.
    pub(super) fn meets(&self, other: &Self) -> bool {
        (self.0.iter().zip(&other.0)).any(|(&own, &theirs)| own != 0 && own <= theirs)
    }
}
