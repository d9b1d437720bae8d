//! Lost wake-ups, of threads and of async tasks.

use std::collections::HashMap;

use pattrack_core::sort;
use pattrack_core::trace::{ObjectId, SiteId};

use super::draft::Draft;
use super::history::{At, History};
use super::place::Place;
use super::selection::Rank;

/// How many waiting tasks are described.
const MOST_TASKS: usize = 3;
/// A call is taken to be meant as a wake-up if its name has one of these words.
const WAKING_WORDS: [&str; 4] = ["notify", "wake", "unpark", "signal"];
/// So it is with these, but they leave something behind that an earlier wait may have taken.
const GIVING_WORDS: [&str; 3] = ["send", "permit", "close"];

fn is_named(place: &Place, words: &[&str]) -> bool {
    let method = place.name.rsplit("::").next().unwrap_or_default();
    place.is_users() && words.iter().any(|word| method.contains(word))
}

/// Whether it is a wake-up that leaves nothing behind, and so is lost if nobody waits.
pub(super) fn is_pure_wakeup(place: &Place) -> bool {
    is_named(place, &WAKING_WORDS)
}

/// The last call before a wait that was meant to end such a wait.
///
/// The wait began at `start`, and has used `objects`. The flag says whether it changed each.
pub(super) fn too_early(history: &History, start: At, objects: &[(ObjectId, bool)]) -> Option<At> {
    let wakes = |place| is_named(place, &WAKING_WORDS) || is_named(place, &GIVING_WORDS);
    let is_wakeup = |at: At| {
        let record = history.record(at);
        let conflicts = |&(object, is_changed): &(ObjectId, bool)| {
            record.object == Some(object) && (is_changed || record.writes)
        };
        objects.iter().any(conflicts) && wakes(history.place(at))
    };
    // If one came later, it went to another waiter, and nothing was early.
    (0..history.len())
        .rfind(|&at| is_wakeup(at))
        .filter(|&at| at < start)
}

/// The objects of these events, each once, and whether any of the events changes it.
pub(super) fn objects(
    history: &History,
    events: impl Iterator<Item = At>,
) -> Vec<(ObjectId, bool)> {
    let mut objects: Vec<(ObjectId, bool)> = Vec::new();
    for at in events
        .filter(|&at| !history.place(at).counts_owners)
        .take(100)
    {
        let record = history.record(at);
        match objects.iter_mut().find(|it| Some(it.0) == record.object) {
            Some(known) => known.1 |= record.writes,
            None => objects.extend(record.object.map(|object| (object, record.writes))),
        }
    }
    objects
}

/// Picks the wake-up at `at`, and says that it came too early.
pub(super) fn cite(draft: &mut Draft<'_>, at: At) -> String {
    let history = draft.history;
    draft.selection.show(at, Rank::Cited);
    if is_pure_wakeup(history.place(at)) {
        draft.selection.remark(at, "too early");
    }
    let (call, thread) = (history.place(at).describe(), history.record(at).thread);
    let thread = history.thread_name(thread);
    format!(" The last wake-up, {call} on {thread}, came before it began to wait.")
}

/// Says where each async task that was never woken last waited, if its executor made no events.
pub(super) fn explain_tasks(draft: &mut Draft<'_>) {
    let history = draft.history;
    let mut waits: Vec<(Option<At>, At)> = Vec::new();
    for wait in waiting_tasks(history) {
        let is_known = |it: &(_, At)| history.place(it.1).call == history.place(wait).call;
        if !waits.iter().any(is_known) {
            let own = history.of(history.record(wait).thread);
            let in_call = |at: &&At| history.place(**at).call == history.place(wait).call;
            let (before, after) = own.split_at(own.partition_point(|&at| at < wait));
            let events =
                (before.iter().rev().take_while(in_call)).chain(after.iter().take_while(in_call));
            let mut objects = objects(history, events.copied());
            objects.retain(|it| Some(it.0) != history.record(wait).object);
            waits.push((too_early(history, wait, &objects), wait));
        }
    }
    // A task that only waits for another is a victim.
    let is_victim = |wait: At| history.place(wait).name.starts_with("Join");
    sort::by_key(&mut waits, |&(early, wait)| {
        (early.is_none(), is_victim(wait))
    });
    for (early, wait) in waits.into_iter().take(MOST_TASKS) {
        if !is_victim(wait) {
            draft.selection.remark(wait, "the task waits");
        }
        let call = history.place(wait).describe();
        let early = early.map(|at| cite(draft, at)).unwrap_or_default();
        (draft.explanation).push(format!(
            "A task last waited in {call}, and was never woken.{early}"
        ));
    }
}

/// For each task that is left waiting, the event at which it last handed out its waker.
///
/// This holds for any runtime. A future that must wait clones the task's waker, which counts a
/// reference on an object of that task's, and waking or dropping the clone uses the same object.
fn waiting_tasks(history: &History) -> Vec<At> {
    #[derive(Clone, Copy)]
    enum Use {
        Waits,
        Ends,
    }
    let use_at = |place: &Place| {
        if place
            .stack
            .is_inside("Waker", &["wake", "wake_by_ref", "drop"])
        {
            return Some(Use::Ends);
        }
        let clones = place.stack.is_inside("Waker", &["clone", "clone_from"]);
        (clones && place.name.ends_with(".await")).then_some(Use::Waits)
    };
    let sites = (0..).map_while(|id| history.site(SiteId(id)));
    let uses: Vec<Option<Use>> = sites.map(use_at).collect();
    let mut waiting: HashMap<Option<ObjectId>, At> = HashMap::new();
    for at in 0..history.len() {
        let record = history.record(at);
        match uses[record.site.0 as usize] {
            Some(Use::Waits) => drop(waiting.insert(record.object, at)),
            // A future that is polled again drops the old waker after it has cloned the new.
            Some(Use::Ends)
                if waiting
                    .get(&record.object)
                    .is_some_and(|&it| history.call(it).contains(&at)) => {}
            Some(Use::Ends) => drop(waiting.remove(&record.object)),
            None => {}
        }
    }
    let mut waits: Vec<At> = waiting.into_values().collect();
    sort::by_key(&mut waits, |&at| std::cmp::Reverse(at));
    waits
}
