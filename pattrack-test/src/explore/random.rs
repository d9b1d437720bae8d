//! The explorer's random numbers.

/// SplitMix64. It is ours so that a seed means the same schedules in every release and build.
pub(super) struct Random(pub(super) u64);

impl Random {
    pub(super) fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// An index into `len` things, of which there must be some.
    pub(super) fn below(&mut self, len: usize) -> usize {
        (self.next() % len as u64) as usize
    }

    /// A [`Plan::shuffle`](pattrack_runtime::runner::Plan::shuffle) that does shuffle.
    pub(super) fn shuffle(&mut self) -> u16 {
        1 + self.below(u16::MAX.into()) as u16
    }
}
