//! When to change strategy, and when to give up.

use crate::clock::FEW_THREADS;

/// The most ideals that Bertoni's algorithm visits.
pub const MAX_IDEALS: usize = 1_000_000;
/// The most pairs of an ideal and a state that it visits.
pub const MAX_IDEAL_STATES: usize = 16_000_000;

const MIB: usize = 1 << 20;

/// The work that a strategy may do. A unit is about one partial match or one event visited.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    pub(crate) initial: u64,
    /// Added for each event that fits a step. Tables get it once for each [share](shares).
    pub(crate) per_fit: u64,
}

/// A healthy table visits a few matches for each chain, so its allowance grows with the chains,
/// and with the pattern's sequences. Past a point, the search is the better tool.
pub(super) fn shares(chains: u32, sequences: usize) -> u64 {
    u64::from(chains.clamp(8, 32)) * sequences.min(4) as u64
}

/// The bounds of each strategy, in the order in which they are tried.
///
/// A table needs no memory for past events, but can be slow. A search is quick, but needs a record
/// of them. Each gets a modest try before either gets a generous one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// With more threads than this, the trace is first played to learn where they end.
    pub(crate) few_threads: usize,
    /// For a table while a record is kept beside it, so that a switch costs nothing.
    pub(crate) first_table: Allowance,
    /// Bytes in that record.
    pub(crate) first_record: usize,
    /// For a table whose failure costs another play of the trace.
    pub(crate) second_table: Allowance,
    /// Bytes in the records that have no table beside them.
    pub(crate) second_record: usize,
    pub(crate) last_record: usize,
    pub(crate) last_table: Allowance,
    /// Bytes in the tables of one pattern.
    pub(crate) table_size: usize,
    pub(crate) search: Allowance,
    /// After sets in use at once. Every event updates every set, so this bounds the time for each.
    pub(crate) after_sets: usize,
    /// Bytes in the after sets.
    pub(crate) after_set_size: usize,
    pub(crate) ideals: usize,
    pub(crate) ideal_states: usize,
}

impl Limits {
    pub(crate) const DEFAULT: Self = Self {
        few_threads: FEW_THREADS,
        first_table: Allowance {
            initial: 2_048,
            per_fit: 12,
        },
        first_record: MIB,
        second_table: Allowance {
            initial: 10_000_000,
            per_fit: 32,
        },
        second_record: 96 * MIB,
        last_record: 1_024 * MIB,
        last_table: Allowance {
            initial: 500_000_000,
            per_fit: 512,
        },
        table_size: 1_024 * MIB,
        search: Allowance {
            initial: 1_000_000_000,
            per_fit: 1_024,
        },
        after_sets: 4_096,
        after_set_size: 512 * MIB,
        ideals: MAX_IDEALS,
        ideal_states: MAX_IDEAL_STATES,
    };
}
