//! Races to fill a cell that outlives its run, as a `static` does. No later run can try them again.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use pattrack_core::clock::{Clocks, Epoch};
use pattrack_core::trace::{Catalog, Event, Key, ObjectId, ObjectKind, ThreadId, Trace};
use pattrack_runtime::runner::{Effect, Origin, Purpose, RunTrace};

use crate::error::Error;
use crate::warning::Warning;

/// What the runs of one check have shown of such cells.
#[derive(Default)]
pub(crate) enum StaticCells {
    #[default]
    NoRunYet,
    /// The first run left these behind after a race. Each has its serial, and where it was filled.
    Suspected(Vec<(u64, Origin)>),
    /// The second run met this one again, if any.
    Known(Option<Origin>),
}

/// One cell, as a trace is played.
#[derive(Default)]
struct Uses {
    /// Each thread's latest look at it while it was empty.
    early_looks: BTreeMap<ThreadId, Epoch>,
    filling: Option<(Epoch, Origin)>,
    is_raced: bool,
}

impl StaticCells {
    pub(crate) fn add_run(&mut self, trace: &mut RunTrace) -> Result<(), Error> {
        match self {
            Self::NoRunYet => *self = Self::Suspected(raced_cells(trace)?),
            Self::Suspected(cells) if !cells.is_empty() => {
                let serials: Vec<u64> = cells.iter().map(|&(serial, _)| serial).collect();
                let met = trace.objects(&serials)?.iter().position(Option::is_some);
                *self = Self::Known(met.map(|index| cells[index].1));
            }
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn warning(&self) -> Option<Warning> {
        match self {
            Self::Known(origin) => origin.map(Warning::StaticRace),
            _ => None,
        }
    }
}

/// The cells that `trace` filled and did not drop, and that another thread used in no fixed order
/// with the filling.
fn raced_cells(trace: &mut RunTrace) -> Result<Vec<(u64, Origin)>, Error> {
    let origins = trace.origins().to_vec();
    if trace.catalog().threads.len() == 1
        || !origins.iter().any(|it| it.op.purpose == Purpose::Fill)
    {
        return Ok(Vec::new());
    }
    let survivors = trace.survivors(ObjectKind::Once)?;
    let unused = survivors
        .iter()
        .map(|&(serial, id)| (id, (serial, Uses::default())));
    let mut cells: BTreeMap<ObjectId, (u64, Uses)> = unused.collect();
    if cells.is_empty() {
        return Ok(Vec::new());
    }
    let mut clocks = Clocks::for_trace(trace)?;
    trace.play(&mut |_: &Catalog, mut event: Event<'_>| {
        let origin = origins[event.site.0 as usize];
        let cell = match event.keys.first() {
            Some(Key::Object(id)) => cells.get_mut(id),
            _ => None,
        };
        let is_look = origin.op.effect == Effect::Read && origin.op.purpose != Purpose::AwaitValue;
        if cell.is_some() && is_look {
            // The cell itself orders the two, which is the very thing that might have gone otherwise.
            event.accesses = &[];
        }
        let Ok(now) = clocks.observe(&event) else {
            return ControlFlow::Break(());
        };
        match cell {
            Some((_, uses)) if is_look => match uses.filling {
                Some((filling, _)) => uses.is_raced |= !now.clock.covers(filling),
                None => _ = uses.early_looks.insert(event.thread, now.epoch),
            },
            Some((_, uses)) if origin.op.purpose == Purpose::Fill => {
                uses.is_raced |= uses
                    .early_looks
                    .values()
                    .any(|&look| !now.clock.covers(look));
                uses.filling = Some((now.epoch, origin));
            }
            _ => {}
        }
        ControlFlow::Continue(())
    })?;
    let raced = cells.into_values().filter(|(_, uses)| uses.is_raced);
    Ok(raced
        .filter_map(|(serial, uses)| Some((serial, uses.filling?.1)))
        .collect())
}
