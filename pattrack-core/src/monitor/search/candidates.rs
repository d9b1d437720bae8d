//! Narrows each position's events to those that every later position can follow.
//!
//! A pattern usually passes because two of its steps can never be in order. Found here, that costs
//! one look at each event; found by the search, one for each way to fill the positions before them.

use super::budget::Budget;
use super::groups::{Groups, select};
use super::record::{Index, Record};
use crate::monitor::error::Limit;
use crate::pattern::{Field, Sequence};

/// The events worth trying at each position, or `None` if some position has none.
pub(super) fn candidates(
    sequence: &Sequence,
    record: &Record,
    budget: &mut Budget,
) -> Result<Option<Vec<Vec<Index>>>, Limit> {
    let mut candidates = Vec::new();
    for position in &sequence.positions {
        let mut events = Vec::new();
        for (index, entry) in record.entries().iter().enumerate() {
            if position.steps & !entry.steps == 0 {
                events.push(index as Index);
            }
        }
        budget.spend(record.entries().len() / 4)?;
        if events.is_empty() {
            return Ok(None);
        }
        candidates.push(events);
    }

    for later in (1..candidates.len()).rev() {
        let (earlier, followers) = candidates.split_at_mut(later);
        let has_thread = thread_link(sequence, later).is_some();
        let run_by: &[Field] = if has_thread { &[Field::THREAD] } else { &[] };
        let mut index: Option<(Vec<Field>, Groups)> = None;
        for (position, events) in earlier.iter_mut().enumerate().rev() {
            let (own, theirs) = shared_fields(sequence, position, later);
            index.take_if(|(fields, _)| *fields != theirs);
            let (_, groups) = index.get_or_insert_with(|| {
                let groups = Groups::new(record, &followers[0], &theirs, run_by);
                (theirs, groups)
            });
            let threads = thread_link(sequence, position).zip(thread_link(sequence, later));
            let apart = threads.is_some_and(|(one, other)| one != other);
            let work = keep_followed(record, events, &own, apart, groups);
            budget.spend(work + followers[0].len())?;
            if events.is_empty() {
                return Ok(None);
            }
        }
    }
    Ok(Some(candidates))
}

/// Keeps the `events` that some event of the group with their `shared` fields can follow, on
/// another thread if `apart`. It gives the work done.
fn keep_followed(
    record: &Record,
    events: &mut Vec<Index>,
    shared: &[Field],
    apart: bool,
    followers: &Groups,
) -> usize {
    let thread = |event: Index| record.fields(event)[Field::THREAD.0];
    let (mut key, mut work) = (Vec::new(), events.len());
    events.retain(|&event| {
        key.clear();
        select(record.fields(event), shared, &mut key);
        // The latest run is the likeliest to follow.
        followers.runs(&key).iter().rev().any(|&run| {
            work += 1;
            let run = followers.events(run);
            let last = run[run.len() - 1];
            let collides = apart && thread(last) == thread(event);
            !collides && !record.precedes(record.entry(last), record.entry(event))
        })
    });
    work
}

/// The index of the link that is the thread variable of `position`.
fn thread_link(sequence: &Sequence, position: usize) -> Option<usize> {
    let mut links = sequence.links.iter();
    links.position(|link| link.uses.contains(&(position, Field::THREAD)))
}

/// The fields in which events at the two positions must agree, as each of them numbers them.
fn shared_fields(sequence: &Sequence, one: usize, other: usize) -> (Vec<Field>, Vec<Field>) {
    let pairs = sequence.links.iter().filter_map(|link| {
        let field_at = |position| link.uses.iter().find(|(at, _)| *at == position);
        Some((field_at(one)?.1, field_at(other)?.1))
    });
    pairs.unzip()
}
