//! An event, as tables and records take it.

use super::after_sets::AfterSets;
use super::values::{Value, Values};
use crate::clock::{Clock, Epoch};
use crate::trace::EventId;

/// The earlier events that must precede the current one.
#[derive(Clone, Copy)]
pub(super) enum Past<'a> {
    Everything,
    Clock(&'a Clock),
    AfterSets(&'a AfterSets),
}

impl Past<'_> {
    #[inline]
    pub(super) fn contains(&self, epoch: Epoch) -> bool {
        match self {
            Self::Everything => true,
            Self::Clock(clock) => clock.covers(epoch),
            Self::AfterSets(sets) => sets.precedes_current(epoch),
        }
    }
}

/// An event that fits some step of a pattern.
pub(super) struct Arrival<'a> {
    pub(super) id: EventId,
    /// The recorded order has no use for epochs, and gives every event the same one.
    pub(super) epoch: Epoch,
    /// Arrivals with one chain never swap. It need not be the epoch's.
    pub(super) chain: u32,
    pub(super) past: Past<'a>,
    /// The set of steps that it fits.
    pub(super) steps: u64,
    pub(super) fields: &'a [Value],
    pub(super) values: &'a Values,
}
