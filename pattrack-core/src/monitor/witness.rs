//! Turns the event ids that a monitor found into violations that explain themselves.

use std::ops::ControlFlow;

use foldhash::HashMap;

use super::error::CheckError;
use super::fallback;
use super::pass::{Order, Player};
use super::tracker::Tracker;
use super::verdict::{Match, Occurrence, Violation, Witness};
use crate::clock::Clocks;
use crate::pattern::{Pattern, members};
use crate::sort;
use crate::trace::{
    Catalog, Event, EventId, Key, ObjectId, ResourceId, Sink, ThreadId, TraceError,
};

/// The violation of each pattern, given by its index, that has a `predicted` occurrence. An
/// occurrence in the recorded order takes that one's place.
pub(super) fn explain(
    player: &mut Player<'_>,
    patterns: &[Pattern],
    predicted: Vec<(usize, Occurrence)>,
) -> Result<Vec<Violation>, CheckError> {
    if predicted.is_empty() {
        return Ok(Vec::new());
    }
    let limits = player.limits;
    let mut trackers: Vec<Tracker<'_>> = (predicted.iter())
        .filter(|(_, occurrence)| !occurrence.events.is_sorted())
        .map(|(index, _)| Tracker::adaptive(&patterns[*index], limits, predicted.len()))
        .collect();
    if !trackers.is_empty() {
        player.play_again(Order::Recorded, &mut trackers)?;
    }
    let mut found = Vec::new();
    for (index, mut occurrence) in predicted {
        if !occurrence.events.is_sorted() {
            let observed = fallback::decide(player, trackers.remove(0), Order::Recorded)?;
            occurrence = observed.unwrap_or(occurrence);
        }
        found.push((index, occurrence));
    }

    let details = details(
        player,
        found
            .iter()
            .flat_map(|(_, found)| found.events.clone())
            .collect(),
    )?;
    let violation = |(index, found): &(usize, Occurrence)| {
        violation(*index, &patterns[*index], found, &details)
    };
    found
        .iter()
        .map(violation)
        .collect::<Option<_>>()
        .ok_or_else(|| TraceError::new("the trace changed while it was being checked").into())
}

/// `None` if the trace no longer has the events.
fn violation(
    index: usize,
    pattern: &Pattern,
    occurrence: &Occurrence,
    details: &HashMap<EventId, Detail>,
) -> Option<Violation> {
    let positions = &pattern.sequences()[occurrence.sequence].positions;
    let (mut steps, mut order, mut pasts) = (Vec::new(), Vec::new(), Vec::new());
    for (position, &event) in positions.iter().zip(&occurrence.events) {
        let Detail { thread, past, .. } = details.get(&event)?;
        let serving = |step| Match {
            step,
            event,
            thread: *thread,
            tick: past[thread.0 as usize],
        };
        steps.extend(members(position.steps).map(serving));
        order.extend(members(position.steps).next().map(serving));
        pasts.push(past.clone());
    }
    sort::by_key(&mut steps, |matched| matched.step);

    let mut bindings: Vec<(String, Key)> = Vec::new();
    for matched in &steps {
        for (key, name) in pattern.steps()[matched.step].key_variables() {
            if bindings.iter().all(|(known, _)| known != name) {
                bindings.push((
                    name.to_owned(),
                    details[&matched.event].keys.get(key)?.clone(),
                ));
            }
        }
    }
    Some(Violation {
        pattern: index,
        observed: occurrence.events.is_sorted(),
        steps,
        bindings,
        witness: Witness { order, pasts },
    })
}

struct Detail {
    thread: ThreadId,
    /// How many events of each thread precede or are it.
    past: Vec<u32>,
    keys: Vec<Key>,
}

fn details(
    player: &mut Player<'_>,
    mut wanted: Vec<EventId>,
) -> Result<HashMap<EventId, Detail>, CheckError> {
    sort::by_key(&mut wanted, |&event| std::cmp::Reverse(event));
    wanted.dedup();
    let mut collector = Collector {
        wanted,
        clocks: player.clocks(),
        events: 0,
        details: Ok(HashMap::default()),
    };
    player.trace.play(&mut collector)?;
    collector.details
}

struct Collector {
    /// The latest first.
    wanted: Vec<EventId>,
    clocks: Clocks,
    events: u64,
    details: Result<HashMap<EventId, Detail>, CheckError>,
}

impl Sink for Collector {
    fn event(&mut self, catalog: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        self.events += 1;
        let id = EventId(self.events);
        match (self.clocks.observe(&event), &mut self.details) {
            (Ok(timestamp), Ok(details)) if self.wanted.last() == Some(&id) => {
                let clock = timestamp.clock.clone();
                let detail = Detail {
                    thread: event.thread,
                    past: self.clocks.ticks_by_thread(&clock),
                    keys: event.keys.to_vec(),
                };
                details.insert(id, detail);
                self.wanted.pop();
            }
            (Ok(_), _) => {}
            (Err(error), details) => {
                *details = Err(CheckError::at(id, catalog, error));
                self.wanted.clear();
            }
        }
        if self.wanted.is_empty() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn retire(&mut self, _: ObjectId, resources: &[ResourceId]) {
        self.clocks.retire(resources);
    }
}
