//! The finding for threads that wait for ever.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use pattrack_core::sort;
use pattrack_core::trace::{
    Catalog, Key, LockMode, ObjectId, ObjectKind, Role, ThreadId, Trace, TraceError,
};

use super::excerpt::{Ending, Timeline, follow, remember};
use super::locks::Tracker;
use super::step::mode_suffix;
use super::{Finding, FindingKind, list};
use crate::{Blocked, label};

/// How many blocked threads are described.
const MOST_THREADS: usize = 32;
/// How many of a blocked thread's last events are shown, not counting locking and unlocking.
const OWN_EVENTS: usize = 2;
/// How many of the last events on a condition variable, channel or the like are.
const OBJECT_EVENTS: usize = 3;
/// How many of a thread's locks are, besides those that another waits for.
const OWN_LOCKS: usize = 3;
/// How many of the run's last events are, if no thread is blocked.
const LAST_EVENTS: u64 = 6;

/// What the trace says about one blocked thread.
struct Waiter<'a> {
    blocked: &'a Blocked,
    key: Option<Key>,
    own_events: VecDeque<u64>,
    object_events: VecDeque<u64>,
    /// The thread that the awaited object stands for.
    joins: Option<ThreadId>,
}

impl Waiter<'_> {
    fn is_joining(&self) -> bool {
        matches!(
            self.blocked.object,
            Some(ObjectId {
                kind: ObjectKind::Thread,
                ..
            })
        )
    }
}

pub(super) fn explain(trace: &mut dyn Trace, blocked: &[Blocked]) -> Result<Finding, TraceError> {
    let mut waiters: Vec<Waiter<'_>> = blocked
        .iter()
        .map(|blocked| Waiter {
            blocked,
            key: blocked.object.map(Key::Object),
            own_events: VecDeque::new(),
            object_events: VecDeque::new(),
            joins: None,
        })
        .collect();
    sort::by_key(&mut waiters, |waiter| {
        (waiter.is_joining(), waiter.blocked.thread)
    });
    waiters.truncate(MOST_THREADS);
    let tracker = survey(trace, &mut waiters)?;

    // A thread that joins another, and holds nothing, is a victim. It gets no column.
    let is_victim = |waiter: &Waiter<'_>| {
        waiter.is_joining() && tracker.holds(waiter.blocked.thread).is_empty()
    };
    let all_victims = waiters.iter().all(is_victim);
    let shown: Vec<_> = waiters
        .iter()
        .filter(|waiter| all_victims || !is_victim(waiter))
        .collect();

    let mut positions = Vec::new();
    if blocked.is_empty() {
        // Its last events show where the run was spinning.
        positions.extend(tracker.position.saturating_sub(LAST_EVENTS) + 1..=tracker.position);
    }
    for waiter in &shown {
        let own_locks = tracker
            .holds(waiter.blocked.thread)
            .iter()
            .rev()
            .take(OWN_LOCKS);
        positions.extend(own_locks.map(|hold| hold.since));
        let holders = holders(&tracker, waiter);
        positions.extend(holders.iter().take(MOST_THREADS).map(|holder| holder.since));
        positions.extend(waiter.own_events.iter().chain(&waiter.object_events));
    }
    let (mut timeline, mut rows) = Timeline::around(trace, tracker.position, positions)?;
    let catalog = trace.catalog();
    for Waiter { blocked, .. } in shown {
        let object = blocked
            .object
            .map(|object| format!("({object})"))
            .unwrap_or_default();
        rows.push(timeline.add_ending(Ending {
            catalog,
            thread: blocked.thread,
            ticks: tracker.ticks(blocked.thread),
            label: format!("blocked in {}{object}", blocked.operation),
            location: &blocked.location,
            held: tracker.held(catalog, blocked.thread),
        }));
    }

    let subject = match blocked.len() {
        0 => "the run did not finish".to_owned(),
        1 => "1 thread is blocked".to_owned(),
        count => format!("{count} threads are blocked"),
    };
    let mut finding = Finding::new(FindingKind::Deadlock, subject, timeline, rows);
    for waiter in &waiters {
        finding
            .explanation
            .push(reason(catalog, &tracker, waiter, &waiters));
    }
    if blocked.len() > waiters.len() {
        let more = blocked.len() - waiters.len();
        finding
            .explanation
            .push(format!("{more} more are blocked, and are not shown."));
    }
    Ok(finding)
}

fn survey(trace: &mut dyn Trace, waiters: &mut [Waiter<'_>]) -> Result<Tracker, TraceError> {
    follow(trace, &mut |catalog, event, tracker, tick| {
        let role = catalog.site(event.site).role;
        if !matches!(role, Role::Mark | Role::Sync) {
            return ControlFlow::Continue(());
        }
        let is_start = tick == 1
            && matches!(event.keys, [Key::Object(object), ..] if object.kind == ObjectKind::Thread);
        for waiter in waiters.iter_mut() {
            let on_object = waiter.key.is_some() && waiter.key.as_ref() == event.keys.first();
            if is_start {
                if on_object {
                    waiter.joins = Some(event.thread);
                }
            } else if waiter.blocked.thread == event.thread {
                remember(&mut waiter.own_events, OWN_EVENTS, tracker.position);
            } else if on_object {
                remember(&mut waiter.object_events, OBJECT_EVENTS, tracker.position);
            }
        }
        ControlFlow::Continue(())
    })
}

struct Holder {
    thread: ThreadId,
    mode: LockMode,
    since: u64,
}

/// The threads that hold what `waiter` waits for.
fn holders(tracker: &Tracker, waiter: &Waiter<'_>) -> Vec<Holder> {
    let mut holders = Vec::new();
    for (thread, state) in (0..).map(ThreadId).zip(&tracker.threads) {
        let hold = state
            .holds
            .iter()
            .find(|hold| Some(&hold.lock) == waiter.key.as_ref());
        holders.extend(hold.map(|hold| Holder {
            thread,
            mode: hold.mode,
            since: hold.since,
        }));
    }
    holders
}

/// What `waiter` waits for, and who has it.
fn reason(catalog: &Catalog, tracker: &Tracker, waiter: &Waiter<'_>, all: &[Waiter<'_>]) -> String {
    let Blocked {
        thread,
        operation,
        object,
        location,
    } = waiter.blocked;
    let name = label::thread(catalog, *thread);
    if let Some(joined) = waiter.joins {
        let (joined, location) = (label::thread(catalog, joined), label::location(location));
        return format!("{name} waits for {joined} to end, at {location}.");
    }
    let holders = holders(tracker, waiter);
    let (Some(object), Some(first)) = (object, holders.first()) else {
        let on = object
            .map(|object| format!(" on {object}"))
            .unwrap_or_default();
        return format!("{name} waits in {operation}{on}, and nothing wakes it.");
    };
    let mode = mode_suffix(first.mode);
    let mut sentence = match &holders[..] {
        [only] if only.thread == *thread => {
            format!("{name} waits for {object}, which it already holds{mode}.")
        }
        _ => {
            let names = holders
                .iter()
                .map(|holder| label::thread(catalog, holder.thread));
            let verb = if holders.len() == 1 { "holds" } else { "hold" };
            let names = list(&names.collect::<Vec<_>>());
            format!("{name} waits for {object}, which {names} {verb}{mode}.")
        }
    };
    let writes = |other: &Waiter<'_>| other.blocked.operation.ends_with("::write");
    let writer = all
        .iter()
        .find(|other| other.key == waiter.key && writes(other));
    if let (true, LockMode::Shared, Some(writer)) =
        (operation.ends_with("::read"), first.mode, writer)
    {
        let writer = label::thread(catalog, writer.blocked.thread);
        sentence += &format!(" It is queued behind {writer}, which waits to write.");
    }
    sentence
}
