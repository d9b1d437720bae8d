//! An index of the events that fit one position.

use super::record::{Index, Record};
use super::tuples::Tuples;
use crate::monitor::values::Value;
use crate::pattern::Field;

/// Events in *groups* that agree in some fields. A group is split into *runs*, each on one chain and
/// agreeing in some further fields. Runs and their events are in recorded order.
pub(super) struct Groups {
    keys: Tuples,
    runs_of_group: Buckets,
    events_of_run: Buckets,
}

impl Groups {
    pub(super) fn new(
        record: &Record,
        events: &[Index],
        group_by: &[Field],
        run_by: &[Field],
    ) -> Self {
        let (mut keys, mut runs) = (Tuples::new(group_by.len()), Tuples::new(1 + run_by.len()));
        let (mut group_of_run, mut run_of_event) = (Vec::new(), Vec::with_capacity(events.len()));
        let mut tuple = Vec::new();
        for &event in events {
            let fields = record.fields(event);
            tuple.clear();
            select(fields, group_by, &mut tuple);
            let group = keys.number(&tuple);
            tuple.clear();
            tuple.push(((group as u64) << 32) | record.entry(event).chain as u64);
            select(fields, run_by, &mut tuple);
            let run = runs.number(&tuple);
            if run == group_of_run.len() {
                group_of_run.push(group as u32);
            }
            run_of_event.push(run as u32);
        }
        Self {
            runs_of_group: Buckets::new(keys.len(), &group_of_run, |run| run as u32),
            events_of_run: Buckets::new(runs.len(), &run_of_event, |at| events[at]),
            keys,
        }
    }

    /// The numbers of the runs of the group whose fields are `key`.
    pub(super) fn runs(&self, key: &[Value]) -> &[u32] {
        match self.keys.find(key) {
            Some(group) => self.runs_of_group.get(group),
            None => &[],
        }
    }

    /// The events of `run`: at least one.
    pub(super) fn events(&self, run: u32) -> &[Index] {
        self.events_of_run.get(run as usize)
    }
}

/// Appends the `wanted` ones of `fields` to `out`.
pub(super) fn select(fields: &[Value], wanted: &[Field], out: &mut Vec<Value>) {
    for field in wanted {
        out.push(fields[field.0]);
    }
}

/// Lists of numbers, end to end.
struct Buckets {
    starts: Box<[u32]>,
    items: Box<[u32]>,
}

impl Buckets {
    /// Puts `item(at)` in bucket `buckets[at]`, keeping their order.
    fn new(count: usize, buckets: &[u32], item: impl Fn(usize) -> u32) -> Self {
        let mut starts: Box<[u32]> = vec![0; count + 1].into();
        for &bucket in buckets {
            starts[bucket as usize] += 1;
        }
        for bucket in 1..=count {
            starts[bucket] += starts[bucket - 1];
        }
        // Each start is now its bucket's end, and moves down as the bucket fills from the back.
        let mut items: Box<[u32]> = vec![0; buckets.len()].into();
        for at in (0..buckets.len()).rev() {
            let start = &mut starts[buckets[at] as usize];
            *start -= 1;
            items[*start as usize] = item(at);
        }
        Self { starts, items }
    }

    fn get(&self, bucket: usize) -> &[u32] {
        &self.items[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }
}
