//! The events that fit a pattern's steps, with their clocks.

use std::ops::Range;

use crate::clock;
use crate::monitor::dense::grown;
use crate::monitor::pass::{Arrival, Past};
use crate::monitor::values::Value;
use crate::trace::EventId;

/// An event's index in a [`Record`].
pub(super) type Index = u32;

pub(super) struct Entry {
    pub(super) id: EventId,
    /// The set of steps that it fits.
    pub(super) steps: u64,
    /// A chain of events that never swap: a thread, or the whole trace when nothing is reordered.
    pub(super) lane: u32,
    pub(super) tick: u32,
    /// Its clock among the record's, but for its own lane, where that may be behind.
    clock: Range<u32>,
}

pub(in crate::monitor) struct Record {
    entries: Vec<Entry>,
    /// The fields of each entry, end to end.
    fields: Vec<Value>,
    width: usize,
    clocks: Vec<u32>,
    /// The latest clock of each lane. Entries share it until the lane learns something.
    latest: Vec<Range<u32>>,
    lanes: usize,
}

impl Record {
    /// A record of events that have `width` fields.
    pub(in crate::monitor) fn new(width: usize) -> Self {
        Self {
            entries: Vec::new(),
            fields: Vec::new(),
            width,
            clocks: Vec::new(),
            latest: Vec::new(),
            lanes: 1,
        }
    }

    pub(in crate::monitor) fn push(&mut self, arrival: &Arrival<'_>) {
        let (lane, tick, clock) = match arrival.past {
            Past::Clock(clock) => {
                let lane = arrival.thread.0;
                (lane, arrival.tick, self.share(lane as usize, clock))
            }
            Past::Everything => (0, self.entries.len() as u32 + 1, 0..0),
            Past::AfterSets(_) => unreachable!("the after-set algorithm keeps no record"),
        };
        self.fields.extend_from_slice(arrival.fields);
        self.entries.push(Entry {
            id: arrival.id,
            steps: arrival.steps,
            lane,
            tick,
            clock,
        });
    }

    fn share(&mut self, lane: usize, clock: &[u32]) -> Range<u32> {
        let latest = grown(&mut self.latest, lane);
        let old = &self.clocks[latest.start as usize..latest.end as usize];
        let same = old.len() == clock.len()
            && old[..lane] == clock[..lane]
            && old[lane + 1..] == clock[lane + 1..];
        if !same {
            let start = self.clocks.len() as u32;
            self.clocks.extend_from_slice(clock);
            *latest = start..self.clocks.len() as u32;
            self.lanes = self.lanes.max(clock.len());
        }
        latest.start..latest.end
    }

    /// The bytes that the record takes.
    pub(in crate::monitor) fn size(&self) -> usize {
        self.entries.len() * (size_of::<Entry>() + self.width * size_of::<Value>())
            + self.clocks.len() * size_of::<u32>()
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// No clock has more entries than this.
    pub(super) fn lanes(&self) -> usize {
        self.lanes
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
        if one.lane == other.lane {
            return one.tick <= other.tick;
        }
        let lane = other.clock.start + one.lane;
        lane < other.clock.end && self.clocks.as_slice()[lane as usize] >= one.tick
    }

    /// Adds `entry`, which `cut` lacks, and all that precedes it.
    pub(super) fn include(&self, entry: &Entry, cut: &mut Vec<u32>) {
        clock::join(
            cut,
            &self.clocks[entry.clock.start as usize..entry.clock.end as usize],
        );
        cut[entry.lane as usize] = entry.tick;
    }
}
