//! What a report says of a panic or a deadlock.

use pattrack_core::trace::Trace;
use pattrack_formats::{Blocked, Failure, Finding};
use pattrack_runtime::runner::{Ending, Fate, Recording, place};

use crate::error::Error;
use crate::judged::Fault;

pub(super) fn describe(recording: &Recording, fault: &Fault) -> Result<Failure, Error> {
    if let Fault::Panic(panic) = fault {
        return Ok(Failure::Panic {
            thread: panic.thread,
            message: panic.message.clone(),
            location: panic.location.clone().unwrap_or_default(),
            after: panic.after,
        });
    }
    let serials = recording.blocked.iter().map(|b| b.object.unwrap_or(0));
    let objects = recording.trace.objects(&serials.collect::<Vec<_>>())?;
    let blocked = recording
        .blocked
        .iter()
        .zip(objects)
        .map(|(blocked, object)| Blocked {
            thread: blocked.thread,
            operation: blocked.operation.to_owned(),
            object,
            location: place(blocked.at),
        });
    Ok(Failure::Deadlock(blocked.collect()))
}

/// Adds what a reader needs to know of a fault, beyond its table.
pub(super) fn add_circumstances(finding: &mut Finding, recording: &Recording, fault: &Fault) {
    let name = |thread| recording.trace.catalog().thread(thread);
    let busy: Vec<&str> = recording.busy.iter().map(|&thread| name(thread)).collect();
    let busy = busy.join(", ");
    let is_fatal = recording.panics.iter().any(|p| p.fate == Fate::Fatal);
    let mut notes = Vec::new();
    match (fault, recording.ending) {
        (Fault::Panic(panic), _) if panic.fate == Fate::Unjoined && !is_fatal => {
            notes.push(
                "Nobody joined that thread. If it is meant to panic, set `allow_panics`.".into(),
            );
        }
        (Fault::Stuck, Ending::AllBlocked(time)) if busy.is_empty() => notes.push(format!(
            "Nothing moved for {time:.0?}. If a thread that pattrack did not start should end the \
             wait, raise `grace_ms` or PATTRACK_GRACE_MS."
        )),
        (Fault::Stuck, Ending::AllBlocked(time)) => notes.push(format!(
            "Nothing moved for {time:.0?}. Blocked outside pattrack's sight: {busy}."
        )),
        (Fault::Stuck, Ending::Overtime(time)) => notes.push(format!(
            "The run had not finished after {time:.0?}. Spinning, polling or blocked outside \
             pattrack's sight: {busy}. If it needs longer, raise `grace_ms` or PATTRACK_GRACE_MS."
        )),
        _ => {}
    }
    notes.iter().for_each(|note| finding.add_note(note));
    finding.note_panics(recording.panics.iter().filter_map(|it| {
        Some((
            name(it.thread),
            it.location.as_deref()?,
            it.message.as_str(),
        ))
    }));
}
