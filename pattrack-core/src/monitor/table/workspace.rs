//! Counters and buffers that outlive one event.

/// What the tables of one pattern share.
#[derive(Default)]
pub(super) struct Workspace {
    /// The work done since its owner last reset it.
    pub(super) work: u64,
    /// The bytes in all tables.
    pub(super) size: usize,
    /// The matches that the current event has made, end to end. They wait here so that one event
    /// never fills two positions.
    pub(super) rows: Vec<u64>,
    /// The node and edge that made each.
    pub(super) makers: Vec<(usize, usize)>,
}
