//! The sentences on weak memory: what a load missed, and which `Ordering`s are too weak.

use std::sync::atomic::Ordering;

use super::history::{At, History};
use super::phrases::{call_at, list};
use super::selection::{Rank, Selection};
use crate::memory::{Departure, Remedy};

/// So many of the last departures get a sentence. A failure that has been shrunk has one or two.
const MOST_DEPARTURES: usize = 3;

/// The event at `index`, if a file that names it has one there.
fn event(history: &History, index: u64) -> Option<At> {
    usize::try_from(index).ok().filter(|&at| at < history.len())
}

/// `` `AtomicBool::load` at src/lib.rs:7 ``: the operation itself, and not the user's call.
fn cite(history: &History, at: At, selection: &mut Selection) -> String {
    selection.open(at, Rank::Cited, 2);
    let place = history.place(at);
    let operation = place.stack.operation();
    operation.map_or_else(
        || place.describe(),
        |(name, frame)| call_at(&name, &frame.location),
    )
}

/// A sentence for each of the last `departures`, the latest first.
pub(super) fn causes(
    history: &History,
    departures: &[Departure],
    selection: &mut Selection,
) -> Vec<String> {
    let mut tell = |index, remark| {
        let at = event(history, index)?;
        selection.remark(at, remark);
        Some((
            history.thread_name(history.record(at).thread),
            cite(history, at, selection),
        ))
    };
    let sentence = |departure: &Departure| {
        Some(match *departure {
            Departure::StaleLoad(load, store) => {
                let (writer, store) = tell(store, "not yet visible")?;
                let (reader, load) = tell(load, "read a stale value")?;
                format!(
                    "{reader} read a stale value in {load}. It missed {store}, which {writer} had already made."
                )
            }
            Departure::BufferedStore(update, store) => {
                let (writer, store) = tell(store, "waits in a store buffer")?;
                let (other, update) = tell(update, "took effect before that store")?;
                format!(
                    "{writer} made {store}, but that was still in its store buffer when {other} made {update}."
                )
            }
            Departure::SpuriousFailure(exchange) => {
                let (thread, exchange) = tell(exchange, "failed spuriously")?;
                format!(
                    "{thread} had {exchange} fail although the value matched, which a weak exchange may."
                )
            }
            Departure::ReusedMemory => {
                "Memory that had been freed was allocated again, so one address stood for two \
                 objects. That is the ABA problem."
                    .to_owned()
            }
        })
    };
    departures
        .iter()
        .rev()
        .take(MOST_DEPARTURES)
        .filter_map(sentence)
        .collect()
}

/// The sentence that says what to change, if anything.
pub(super) fn advice(
    history: &History,
    remedies: &[Remedy],
    selection: &mut Selection,
) -> Option<String> {
    let mut clauses = Vec::new();
    for &Remedy {
        event: index,
        has,
        needs,
    } in remedies
    {
        let at = event(history, index)?;
        selection.remark(at, &format!("{has:?}, but needs {needs:?}"));
        let clause = format!(
            "{} from `{has:?}` to `{needs:?}`",
            cite(history, at, selection)
        );
        if !clauses.contains(&clause) {
            clauses.push(clause);
        }
    }
    let fence = match remedies.first()?.needs {
        Ordering::SeqCst => {
            " Or put a `fence(SeqCst)` between each thread's write and its next operation."
        }
        _ => "",
    };
    Some(format!("To order them, change {}.{fence}", list(&clauses)))
}
