//! Reading the records that hold a [`Hazard`] and a [`Weakness`].

use pattrack_core::trace::ThreadId;
use serde_derive::Deserialize;

use super::spelling::meaning;
use crate::Stack;
use crate::memory::{Access, Departure, Hazard, Remedy, Weakness};
use crate::native::{ACCESS_KINDS, ORDERINGS};
use crate::read::fault::Fault;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct HazardRecord {
    memory: String,
    accesses: [AccessRecord; 2],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AccessRecord {
    kind: String,
    thread: Option<u32>,
    events: u64,
    frames: Vec<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WeaknessRecord {
    departures: Vec<DepartureRecord>,
    remedies: Vec<(u64, String, String)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum DepartureRecord {
    Stale(u64, u64),
    Buffered(u64, u64),
    Spurious(u64),
    Reused,
}

impl HazardRecord {
    /// `stack` gives the stack of the frames with these numbers.
    pub(super) fn into_hazard(
        self,
        stack: impl Fn(Vec<u32>) -> Result<Stack, Fault>,
    ) -> Result<Hazard, Fault> {
        let [first, second] = self.accesses.map(|it| {
            Ok::<_, Fault>(Access {
                kind: meaning(&ACCESS_KINDS, "kind of access", &it.kind)?,
                thread: it.thread.map(ThreadId),
                events: it.events,
                stack: stack(it.frames)?,
            })
        });
        Ok(Hazard {
            accesses: [first?, second?],
            memory: self.memory,
        })
    }
}

impl WeaknessRecord {
    pub(super) fn into_weakness(self) -> Result<Weakness, Fault> {
        let departures = self.departures.into_iter().map(|it| match it {
            DepartureRecord::Stale(load, store) => Departure::StaleLoad(load, store),
            DepartureRecord::Buffered(update, store) => Departure::BufferedStore(update, store),
            DepartureRecord::Spurious(event) => Departure::SpuriousFailure(event),
            DepartureRecord::Reused => Departure::ReusedMemory,
        });
        let ordering = |word: &str| meaning(&ORDERINGS, "memory ordering", word);
        let remedies = self.remedies.iter().map(|(event, has, needs)| {
            let (event, has, needs) = (*event, ordering(has)?, ordering(needs)?);
            Ok(Remedy { event, has, needs })
        });
        Ok(Weakness {
            departures: departures.collect(),
            remedies: remedies.collect::<Result<_, Fault>>()?,
        })
    }
}
