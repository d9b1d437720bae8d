//! What the steps of a run say of a hazard, and of its stale loads.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::sync::atomic::Ordering;

use pattrack_formats::memory::{Departure, Remedy, Weakness};
use pattrack_hooks::protocol::{Hazard, MemoryAccess, Step, StepKind};

use super::crates::Crates;
use super::remedies::{self, Link};
use crate::program::{Operand, Run, frames};

/// A hazard, with what would order its accesses.
pub(crate) struct Diagnosis {
    pub(crate) remedies: Vec<Remedy>,
    /// The crates that the remedies are in, and then those of the accesses.
    at_fault: [Vec<Option<String>>; 2],
}

/// The steps of `run` that were made at these `times`.
fn links(run: &Run, crates: &Crates<'_>, times: RangeInclusive<u32>) -> Vec<Link> {
    let (steps, mut sites) = (&run.memory.steps, HashMap::new());
    let start = steps.partition_point(|it| it.0.time < *times.start());
    let link = |&(step, event): &(Step, usize)| {
        let detail = run.detail(event).filter(|_| step.is_event);
        let operation = detail.and_then(|detail| {
            let Operand::Atomic(atomic) = detail.operand else {
                return None;
            };
            let is_own = sites
                .entry(detail.site)
                .or_insert_with(|| crates.has_own_ordering(run.stack(detail.site)));
            is_own.then_some((event, detail.address, atomic.ordering))
        });
        Link { step, operation }
    };
    steps[start..]
        .iter()
        .take_while(|it| it.0.time <= *times.end())
        .map(link)
        .collect()
}

/// One remedy for each of the events that must change.
fn remedies(run: &Run, changes: Vec<(usize, Ordering)>) -> Vec<Remedy> {
    let mut remedies = BTreeMap::new();
    for (event, lacks) in changes {
        if let Some(Operand::Atomic(atomic)) = run.detail(event).map(|it| it.operand) {
            let (event, has) = (event as u64, atomic.ordering);
            let remedy = remedies.entry(event).or_insert(Remedy {
                event,
                has,
                needs: has,
            });
            remedy.needs = remedies::combined(remedy.needs, lacks);
        }
    }
    remedies.into_values().collect()
}

impl Diagnosis {
    pub(crate) fn of(hazard: &Hazard, run: &Run, crates: &Crates<'_>) -> Self {
        let [first, second] = hazard.accesses.each_ref().map(|it| (it.slot, it.time));
        let changes = match hazard.is_use_after_free() {
            true => Vec::new(),
            false => remedies::to_order(&links(run, crates, first.1..=second.1), first, second),
        };
        let remedies = remedies(run, changes);
        let of_remedy =
            |it: &Remedy| crates.innermost(run.stack(run.detail(it.event as usize)?.site));
        let of_access = |it: &MemoryAccess| crates.innermost(&frames(it.culprit.as_ref()?));
        let at_fault = [
            remedies.iter().map(of_remedy).collect(),
            hazard.accesses.iter().map(of_access).collect(),
        ];
        Self { remedies, at_fault }
    }

    /// Every crate that has one of its accesses or of the orderings that are too weak.
    pub(super) fn crates(&self) -> impl Iterator<Item = &str> {
        self.at_fault.iter().flatten().flatten().map(String::as_str)
    }

    /// The dependency that it lies in, unless one of the `workspace`'s crates could mend it.
    pub(crate) fn dependency(&self, workspace: &[String]) -> Option<&str> {
        let crates = self.at_fault.iter().find(|it| !it.is_empty())?;
        let is_foreign =
            |it: &Option<String>| it.as_ref().is_some_and(|it| !workspace.contains(it));
        crates
            .last()?
            .as_deref()
            .filter(|_| crates.iter().all(is_foreign))
    }
}

/// Where `run` was not sequentially consistent, and what would have kept the last of its loads fresh.
pub(crate) fn weakness(run: &Run, crates: &Crates<'_>) -> Weakness {
    let steps = &run.memory.steps;
    let event_at = |time| {
        let (step, event) = steps[steps.binary_search_by_key(&time, |it| it.0.time).ok()?];
        step.is_event.then_some(event as u64)
    };
    let departure = |&(step, event): &(Step, usize)| match step.kind {
        _ if step.is_spurious => Some(Departure::SpuriousFailure(event as u64)),
        StepKind::Load => Some(Departure::StaleLoad(event as u64, event_at(step.missed)?)),
        _ => Some(Departure::BufferedStore(
            event as u64,
            event_at(step.missed)?,
        )),
    };
    let changes = steps.iter().rfind(|it| it.0.missed != 0).map(|(stale, _)| {
        remedies::to_refresh(&links(run, crates, stale.missed..=stale.time), stale)
    });
    Weakness {
        departures: steps
            .iter()
            .filter(|it| it.0.departs())
            .filter_map(departure)
            .collect(),
        remedies: remedies(run, changes.unwrap_or_default()),
    }
}
