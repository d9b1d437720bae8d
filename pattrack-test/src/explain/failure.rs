//! What a report says of a panic or a deadlock.

use pattrack_core::trace::Trace;
use pattrack_formats::{Blocked, Failure};
use pattrack_runtime::runner::{Ending, Fate, Recording, place};

use crate::error::Error;
use crate::run::Fault;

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

/// What a reader needs to know of a fault, beyond its table.
pub(super) fn circumstances(recording: &Recording, fault: &Fault) -> Vec<String> {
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
    let sleeps = recording.schedule.delays.iter().filter(|it| it.is_sleep);
    let outslept: std::time::Duration = sleeps.map(|delay| delay.length).sum();
    if !outslept.is_zero() {
        notes.push(format!(
            "One thread was held back for {outslept:.0?} while another slept, as on a busy \
             machine. A sleep orders nothing."
        ));
    }
    // A pool's workers tend to panic alike, and one line says it for all.
    let mut told = Vec::new();
    if let Fault::Panic(panic) = fault {
        told.push((&panic.location, &panic.message));
    }
    let others = recording.panics.iter().filter(|other| {
        let what = (&other.location, &other.message);
        let is_news = other.location.is_some() && !told.contains(&what);
        told.extend(is_news.then_some(what));
        is_news
    });
    for other in others.take(3) {
        let line = other.message.lines().next().unwrap_or_default();
        let line: String = line.chars().take(200).collect();
        let at = other.location.as_deref().unwrap_or_default();
        notes.push(format!(
            "Also, {} panicked at {at}: {line}",
            name(other.thread)
        ));
    }
    notes
}
