//! A data race, a use after free and the effects of weak orderings, as a report has them.

use std::path::Path;

use object::{Object, ObjectSymbol};
use pattrack_core::trace::{ThreadId, Trace};
use pattrack_formats::memory::{self, Access, Departure};
use pattrack_formats::{Context, label};
use pattrack_hooks::protocol::{AccessKind, Hazard, MemoryAccess, Provenance};
use pattrack_scheduler::{Kind, Schedule};

use super::symbols::Symbols;
use crate::hazards::{self, Crates, Diagnosis};
use crate::program::{Run, frames};
use crate::suite::Test;
use crate::verdict::Note;

/// Adds to `context` what weak orderings had to do with `run`. Gives its hazard, if it has one, and a
/// note on that.
pub(super) fn explain(
    test: &Test,
    (run, schedule): (&Run, &Schedule),
    symbols: &mut Symbols<'_>,
    context: &mut Context,
) -> (Option<memory::Hazard>, Option<Note>) {
    let crates = Crates::new(&test.binary.path);
    context.weakness = hazards::weakness(run, &crates);
    if schedule
        .switches
        .iter()
        .any(|it| it.0.action.kind == Kind::ReuseMemory)
    {
        context
            .weakness
            .departures
            .insert(0, Departure::ReusedMemory);
    }
    let Some((hazard, events)) = run.memory.hazards.first() else {
        return (None, None);
    };
    let diagnosis = Diagnosis::of(hazard, run, &crates);
    let dependency = diagnosis
        .dependency(test.code.crates())
        .filter(|_| !hazard.is_use_after_free());
    let note = dependency.map(|name| Note::RaceInDependency(name.to_owned()));
    if !diagnosis.remedies.is_empty() {
        context.weakness.remedies = diagnosis.remedies;
    }
    let [first, second] = &hazard.accesses;
    let hazard = memory::Hazard {
        accesses: [
            access(first, run.memory.events_before(first), symbols),
            access(second, *events, symbols),
        ],
        memory: provenance(hazard, run, &test.binary.path, symbols).unwrap_or_default(),
    };
    (Some(hazard), note)
}

fn access(access: &MemoryAccess, events: usize, symbols: &mut Symbols<'_>) -> Access {
    let culprit = access.culprit.as_ref();
    Access {
        kind: match access.kind {
            AccessKind::Read => memory::AccessKind::Read,
            AccessKind::Write => memory::AccessKind::Write,
            AccessKind::AtomicRead => memory::AccessKind::AtomicRead,
            AccessKind::AtomicWrite => memory::AccessKind::AtomicWrite,
            AccessKind::Free => memory::AccessKind::Free,
        },
        thread: culprit.map(|it| ThreadId(it.actor)),
        events: events as u64,
        stack: culprit
            .map(|it| symbols.stack(&frames(it)))
            .unwrap_or_default(),
    }
}

fn provenance(
    hazard: &Hazard,
    run: &Run,
    binary: &Path,
    symbols: &mut Symbols<'_>,
) -> Option<String> {
    let thread = |number| label::thread(run.catalog(), ThreadId(number));
    Some(match &hazard.provenance {
        Provenance::Unknown => format!(
            "in the static `{}`",
            static_at(binary, run.static_address(hazard.address)?)?
        ),
        Provenance::Stack(owner) => format!(
            "on the stack of {}, or in its thread-locals",
            thread(*owner)
        ),
        Provenance::Heap {
            start,
            size,
            culprit,
        } => {
            let stack = symbols.stack(&frames(culprit));
            let call = stack
                .call()
                .map(|(name, frame)| format!(" in `{name}` at {}", frame.location));
            let (offset, owner) = (hazard.address.wrapping_sub(*start), thread(culprit.actor));
            format!(
                "at offset {offset} of a block of {size} bytes, which {owner} allocated{}",
                call.unwrap_or_default()
            )
        }
    })
}

/// The path of the static that has this `address` of the ELF file.
fn static_at(binary: &Path, address: u64) -> Option<String> {
    let bytes = std::fs::read(binary).ok()?;
    let file = object::File::parse(&*bytes).ok()?;
    let symbol = file
        .symbols()
        .find(|it| (it.address()..it.address() + it.size()).contains(&address))?;
    Some(addr2line::demangle_auto(symbol.name().ok()?.into(), None).into_owned())
}
