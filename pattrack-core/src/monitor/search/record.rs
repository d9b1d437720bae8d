//! The events that fit a pattern's steps, with their clocks.

use crate::clock::{Clock, Epoch};
use crate::monitor::arrival::{Arrival, Past};
use crate::monitor::dense::grown;
use crate::monitor::values::Value;
use crate::trace::EventId;

/// An event's index in a [`Record`].
pub(super) type Index = u32;

pub(super) struct Entry {
    pub(super) id: EventId,
    /// The set of steps that it fits.
    pub(super) steps: u64,
    /// Entries with one chain never swap. When nothing is reordered, all have the same.
    pub(super) chain: u32,
    pub(super) epoch: Epoch,
    /// The index of its clock, which may be behind on its epoch's chain.
    clock: u32,
}

pub(in crate::monitor) struct Record {
    entries: Vec<Entry>,
    /// The fields of each entry, end to end.
    fields: Vec<Value>,
    width: usize,
    /// The first is empty.
    clocks: Vec<Clock>,
    /// The bytes in the others.
    clocks_size: usize,
    /// The index of the latest clock for each chain of epochs. Entries share it until that chain
    /// learns something.
    latest: Vec<u32>,
    chains: usize,
}

impl Record {
    /// A record of events that have `width` fields.
    pub(in crate::monitor) fn new(width: usize) -> Self {
        Self {
            entries: Vec::new(),
            fields: Vec::new(),
            width,
            clocks: vec![Clock::default()],
            clocks_size: 0,
            latest: Vec::new(),
            chains: 0,
        }
    }

    pub(in crate::monitor) fn push(&mut self, arrival: &Arrival<'_>) {
        let (epoch, clock) = match arrival.past {
            Past::Clock(clock) => (arrival.epoch, self.share(arrival.epoch.chain, clock)),
            Past::Everything => {
                let tick = self.entries.len() as u32 + 1;
                (Epoch { chain: 0, tick }, 0)
            }
            Past::AfterSets(_) => unreachable!("the after-set algorithm keeps no record"),
        };
        self.chains = self.chains.max(arrival.chain as usize + 1);
        self.fields.extend_from_slice(arrival.fields);
        self.entries.push(Entry {
            id: arrival.id,
            steps: arrival.steps,
            chain: arrival.chain,
            epoch,
            clock,
        });
    }

    fn share(&mut self, chain: u32, clock: &Clock) -> u32 {
        let latest = grown(&mut self.latest, chain as usize);
        let clocks = self.clocks.as_slice();
        if !clock.is_like(&clocks[*latest as usize], chain) {
            *latest = clocks.len() as u32;
            self.clocks_size += clock.size_beyond(&clocks[clocks.len() - 1]);
            self.clocks.push(clock.clone());
        }
        *latest
    }

    /// The bytes that the record takes.
    pub(in crate::monitor) fn size(&self) -> usize {
        self.entries.len() * (size_of::<Entry>() + self.width * size_of::<Value>())
            + self.clocks_size
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// One more than the highest chain of any entry.
    pub(super) fn chains(&self) -> usize {
        self.chains
    }

    #[inline]
    pub(super) fn entry(&self, index: Index) -> &Entry {
        &self.entries.as_slice()[index as usize]
    }

    #[inline]
    pub(super) fn fields(&self, index: Index) -> &[Value] {
        &self.fields[index as usize * self.width..(index as usize + 1) * self.width]
    }

    /// Whether `one` is `other` or must precede it.
    #[inline]
    pub(super) fn precedes(&self, one: &Entry, other: &Entry) -> bool {
        if one.epoch.chain == other.epoch.chain {
            return one.epoch.tick <= other.epoch.tick;
        }
        self.clocks.as_slice()[other.clock as usize].covers(one.epoch)
    }

    /// Adds `entry`, which `cut` lacks, and all that precedes it.
    pub(super) fn include(&self, entry: &Entry, cut: &mut Clock) {
        cut.join(&self.clocks[entry.clock as usize]);
        cut.set(entry.epoch);
    }
}
