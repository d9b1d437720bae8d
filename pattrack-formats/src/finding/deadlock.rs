//! The finding for threads that wait for ever.

use std::ops::ControlFlow;

use pattrack_core::sort;
use pattrack_core::trace::{Key, LockMode, ObjectId, ObjectKind, ThreadId, Trace, TraceError};

use super::contents::{Finding, FindingKind};
use super::draft::{Draft, Ending};
use super::excerpt::follow;
use super::history::{At, History};
use super::locks::{Hold, Tracker};
use super::phrases::{call_at, list};
use super::selection::Rank;
use super::step::mode_suffix;
use super::stuck::Waits;
use super::{panic, wakeup};
use crate::{Blocked, Context, SwitchKind, label};

/// How many blocked threads are described.
const MOST_THREADS: usize = 12;
/// How many of a thread's locks are shown, besides those that another waits for.
const OWN_LOCKS: usize = 3;

/// A thread's part in a deadlock, from the one that says most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    /// It holds a lock, or waits for one.
    Locks,
    /// It waits for a wake-up.
    Waits,
    /// It only waits for other threads to end.
    Joins,
    /// It is a pool's worker, with nothing to do.
    Idles,
}

struct Deadlock<'a> {
    draft: Draft<'a>,
    tracker: Tracker,
    blocked: &'a [Blocked],
}

pub(super) fn explain(
    trace: &mut dyn Trace,
    context: &Context,
    blocked: &[Blocked],
) -> Result<Finding, TraceError> {
    let history = History::read(trace, context)?;
    let waits = Waits::before(&history, history.len());
    // A thread that blocks on a future waits for what that does.
    let blocked: Vec<Blocked> = blocked
        .iter()
        .filter(|it| !waits.has(it.thread))
        .cloned()
        .collect();
    let blocked = &blocked[..];
    let mut deadlock = Deadlock {
        draft: Draft::new(&history, context, history.len()),
        tracker: follow(trace, &mut |_, _, _, _| ControlFlow::Continue(()))?,
        blocked,
    };
    let mut waiters: Vec<(Part, &Blocked)> =
        blocked.iter().map(|it| (deadlock.part(it), it)).collect();
    sort::by_key(&mut waiters, |&(part, waiter)| (part, waiter.thread));
    let (busy, idle) = waiters.split_at(waiters.partition_point(|it| it.0 < Part::Idles));

    if !history.has_tasks() {
        wakeup::explain_tasks(&mut deadlock.draft);
    }
    let mut left: Vec<(Part, &Blocked)> = busy.to_vec();
    for _ in 0..MOST_THREADS {
        let Some(&(part, first)) = left.first() else {
            break;
        };
        // Threads that wait in one place for one wake-up share a sentence.
        let is_alike = |&(other_part, other): &(Part, &Blocked)| {
            other.thread == first.thread
                || ((part, other_part) == (Part::Waits, Part::Waits)
                    && (other.object, &other.location) == (first.object, &first.location))
        };
        let alike: Vec<_>;
        (alike, left) = left.into_iter().partition(is_alike);
        let names: Vec<_> = alike
            .iter()
            .map(|it| history.thread_name(it.1.thread))
            .collect();
        let sentence = deadlock.reason(part, first, &names);
        deadlock.draft.explanation.push(sentence);
        if part < Part::Joins || busy[0].0 == Part::Joins {
            deadlock.add_rows(first);
        }
    }
    let mut draft = deadlock.draft;
    if !left.is_empty() {
        (draft.explanation).push(format!(
            "{} more are blocked, and are not shown.",
            left.len()
        ));
    }
    waits.explain(&mut draft);
    if let ([(_, first), rest @ ..], 0) = (idle, waits.len()) {
        let name = history.thread_name(first.thread);
        draft.explanation.push(match rest.len() {
            0 => format!("{name} is idle, outside the test's code."),
            _ => format!(
                "{} threads, such as {name}, are idle outside the test's code.",
                idle.len()
            ),
        });
    }
    let is_task = |it: &&(Part, &Blocked)| history.is_async(it.1.thread);
    let subject = match busy.iter().filter(is_task).count() {
        0 if waits.len() == 0 => subject(blocked.len(), 0),
        tasks => subject(busy.len() - tasks, tasks + waits.len()),
    };
    draft.finish(trace, (FindingKind::Deadlock, subject), 0)
}

/// `2 threads are blocked`, `1 thread and 2 tasks are blocked`.
pub(super) fn subject(threads: usize, tasks: usize) -> String {
    let count = |(count, what): (usize, &str)| {
        format!("{count} {what}{}", if count == 1 { "" } else { "s" })
    };
    let counts = [(threads, "thread"), (tasks, "task")]
        .into_iter()
        .filter(|it| it.0 > 0);
    let verb = if threads + tasks == 1 { "is" } else { "are" };
    format!(
        "{} {verb} blocked",
        list(&counts.map(count).collect::<Vec<_>>())
    )
}

impl Deadlock<'_> {
    fn part(&self, waiter: &Blocked) -> Part {
        let stack = self.draft.context.ending(waiter.thread);
        let joins = waiter
            .object
            .is_some_and(|it| it.kind == ObjectKind::Thread)
            || waiter.operation == "thread::scope";
        if !self.holders(waiter).is_empty() || !self.tracker.holds(waiter.thread).is_empty() {
            Part::Locks
        } else if stack.head().is_some() && !stack.is_in_workspace() {
            Part::Idles
        } else if joins {
            Part::Joins
        } else {
            Part::Waits
        }
    }

    /// The threads that hold what `waiter` waits for, and how.
    fn holders(&self, waiter: &Blocked) -> Vec<(ThreadId, &Hold)> {
        let lock = waiter.object.map(Key::Object);
        let threads = (0..self.tracker.threads.len() as u32).map(ThreadId);
        let mut holders: Vec<_> = threads
            .filter_map(|thread| {
                let mut holds = self.tracker.holds(thread).iter();
                Some((thread, holds.find(|it| Some(&it.lock) == lock.as_ref())?))
            })
            .collect();
        // An upgrade waits for the other readers, and not for its own hold.
        if holders.len() > 1 && waiter.operation.ends_with("::upgrade") {
            holders.retain(|holder| holder.0 != waiter.thread);
        }
        holders
    }

    fn add_rows(&mut self, waiter: &Blocked) {
        let at = |hold: &Hold| hold.since as At - 1;
        let holders = self.holders(waiter).into_iter().take(OWN_LOCKS);
        let awaited: Vec<At> = holders.map(|holder| at(holder.1)).collect();
        for &taken in &awaited {
            self.draft.selection.show(taken, Rank::Cited);
        }
        for hold in self
            .tracker
            .holds(waiter.thread)
            .iter()
            .rev()
            .take(OWN_LOCKS)
        {
            self.draft.selection.show(at(hold), Rank::Conflict);
        }
        // A thread that runs async code waits for its tasks, which have had their say.
        let is_plain_wait = awaited.is_empty() && !waiter.operation.ends_with("block_on");
        if is_plain_wait {
            let own = self.draft.history.of(waiter.thread);
            panic::pick_last_calls(&mut self.draft, own);
        }
        let object = shown_object(waiter).map(|object| format!("({object})"));
        self.draft.endings.push(Ending {
            thread: waiter.thread,
            label: format!(
                "blocked in {}{}",
                waiter.operation,
                object.unwrap_or_default()
            ),
            location: waiter.location.clone(),
            depth: usize::from(is_plain_wait),
        });
    }

    /// What `waiter` waits for, and who has it. It stands for all the threads with these `names`.
    fn reason(&mut self, part: Part, waiter: &Blocked, names: &[String]) -> String {
        let (history, name) = (self.draft.history, list(names));
        let location = label::location(&waiter.location);
        if let Some(joined) = joined(history, waiter) {
            let joined = history.thread_name(joined);
            let place = if location.is_empty() { "" } else { ", at " };
            return format!("{name} waits for {joined} to end{place}{location}.");
        }
        if let (Some(lock), [_, ..]) = (waiter.object, &self.holders(waiter)[..]) {
            return format!(
                "At {location}, {name} waits for {lock}, {}",
                self.who_holds(waiter)
            );
        }
        let call = call_at(&waiter.operation, &waiter.location);
        if part == Part::Joins {
            return format!("{name} waits for other threads to end, in {call}.");
        }
        let (waits, them) = if names.len() == 1 {
            ("waits", "it")
        } else {
            ("wait", "them")
        };
        let on = shown_object(waiter).map(|object| format!(" on {object}"));
        let early = self
            .early_wakeup(waiter)
            .map(|at| wakeup::cite(&mut self.draft, at));
        let (on, early) = (on.unwrap_or_default(), early.unwrap_or_default());
        format!("{name} {waits}{on} in {call}, and nothing wakes {them}.{early}")
    }

    fn early_wakeup(&self, waiter: &Blocked) -> Option<At> {
        let history = self.draft.history;
        let own = history.of(waiter.thread);
        let in_call = own.iter().rev().copied().take_while(|&at| {
            let place = history.place(at);
            (&place.name, &place.location) == (&waiter.operation, &waiter.location)
        });
        let mut objects = wakeup::objects(history, in_call);
        objects.extend(waiter.object.map(|object| (object, true)));
        // A thread that was paused after its last event began to wait only when the others were done.
        let switches = self
            .draft
            .context
            .interleaving
            .iter()
            .flat_map(|it| &it.switches);
        let mut own_switches =
            switches.filter(|it| (it.thread, it.events) == (waiter.thread, own.len() as u64));
        let was_paused = own_switches.any(|it| matches!(it.kind, SwitchKind::Pause(_)));
        let start = own
            .last()
            .copied()
            .filter(|_| !was_paused)
            .unwrap_or(history.len());
        wakeup::too_early(history, start, &objects)
    }

    /// The rest of the sentence of a thread that waits for a lock.
    fn who_holds(&self, waiter: &Blocked) -> String {
        let (history, holders) = (self.draft.history, self.holders(waiter));
        let (first, hold) = holders[0];
        let taken = |hold: &Hold| label::location(&history.place(hold.since as At - 1).location);
        let describe = |&(thread, hold): &(ThreadId, &Hold)| {
            let holder = match thread == waiter.thread {
                true => "it already".to_owned(),
                false => history.thread_name(thread),
            };
            format!(
                "{holder} holds{} since {}",
                mode_suffix(hold.mode),
                taken(hold)
            )
        };
        let mut sentence = format!(
            "which {}.",
            list(&holders.iter().map(describe).collect::<Vec<_>>())
        );

        let outer = self.draft.context.ending(waiter.thread).before_callback();
        let outer = outer.filter(|_| first == waiter.thread);
        if let Some((name, frame)) = outer.as_ref().and_then(|stack| stack.call()) {
            let call = call_at(&name, &frame.location);
            sentence +=
                &format!(" It came here from inside {call}, which ran this on the same thread.");
        }
        let writes = |other: &&Blocked| {
            other.object == waiter.object
                && (other.operation.ends_with("::write") || other.operation.ends_with("::upgrade"))
        };
        let reads = waiter.operation.ends_with("::read") && hold.mode != LockMode::Exclusive;
        if let Some(writer) = self.blocked.iter().find(writes).filter(|_| reads) {
            let writer = history.thread_name(writer.thread);
            sentence += &format!(" It is queued behind {writer}, which waits to write.");
        }
        sentence
    }
}

/// What `waiter` waits on, unless that is only the word of memory behind a wait.
fn shown_object(waiter: &Blocked) -> Option<ObjectId> {
    waiter.object.filter(|it| it.kind != ObjectKind::Atomic)
}

/// The thread that `waiter` joins, which is the one whose first event is on that object.
fn joined(history: &History, waiter: &Blocked) -> Option<ThreadId> {
    let object = waiter.object.filter(|it| it.kind == ObjectKind::Thread)?;
    let mut threads = (0..history.catalog.threads.len() as u32).map(ThreadId);
    threads.find(|&thread| {
        let first = history.of(thread).first();
        first.is_some_and(|&at| history.record(at).object == Some(object) && !history.is_shown(at))
    })
}
