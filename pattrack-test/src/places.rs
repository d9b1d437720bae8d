//! Numbers the spots of a trace, at which holds and legs count visits.

use foldhash::HashMap;
use pattrack_runtime::runner::{Origin, Spot};

/// Sites at one spot share a *place*, and with it their count of visits.
#[derive(Default)]
pub(crate) struct Places(HashMap<Spot, usize>);

impl Places {
    /// The spot of `origin`, and its place. Places count up from 0.
    pub(crate) fn of(&mut self, origin: &Origin) -> (Spot, usize) {
        let (spot, next) = (Spot::of(origin.at), self.0.len());
        (spot, *self.0.entry(spot).or_insert(next))
    }
}
