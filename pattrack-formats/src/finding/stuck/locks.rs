//! Who holds an async lock. To the hooks it is a few atomics, so this is read from the stacks.

use pattrack_core::trace::{ObjectId, ThreadId};

use crate::finding::history::{At, History};
use crate::finding::place::Place;
use crate::{Frame, TaskEvent};

/// The modules of the async locks and semaphores that are known.
const MODULES: [&str; 5] = [
    "tokio::sync::mutex::",
    "tokio::sync::rwlock::",
    "tokio::sync::semaphore::",
    "async_lock::",
    "futures_util::lock::",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Takes,
    GivesUp,
}

fn use_at(place: &Place) -> Option<Use> {
    let is_locks = |frame: &Frame| {
        let path = frame.function.trim_start_matches('<');
        MODULES.iter().any(|module| path.starts_with(module))
    };
    let frame = place.stack.0.iter().find(|frame| is_locks(frame))?;
    match frame.type_and_method() {
        (Some(owner), "drop") if owner.contains("Guard") || owner.contains("Permit") => {
            Some(Use::GivesUp)
        }
        (_, method) if place.name.ends_with(".await") || method.starts_with("try_") => {
            Some(Use::Takes)
        }
        _ => None,
    }
}

/// For each hold of the lock that the await at `wait` is for, an event of the call that took it.
pub(super) fn holds(history: &History, wait: At) -> Vec<At> {
    if use_at(history.place(wait)) != Some(Use::Takes) {
        return Vec::new();
    }
    let call = history.place(wait).call;
    let in_call = history
        .own_before(wait)
        .filter(|&at| history.place(at).is_users());
    let in_call = in_call.take_while(|&at| history.place(at).call == call);
    // The waker and the entry in the queue are the task's, and serve for its other locks too.
    let (tasks, locks): (Vec<At>, Vec<At>) = in_call.partition(|&at| {
        let stack = &history.place(at).stack;
        stack.is_inside("Waker", &["clone"]) || stack.is_inside("Waiter", &["assign_permits"])
    });
    let object = |&at: &At| history.record(at).object;
    let lock: Vec<ObjectId> = (locks.iter().filter(|&&at| history.is_telling(at)))
        .filter_map(object)
        .filter(|&it| !tasks.iter().any(|at| object(at) == Some(it)))
        .collect();

    // Each call that has touched the lock, and whether it holds it or still waits.
    let mut calls: Vec<(ThreadId, At, bool)> = Vec::new();
    let mut last_release = None;
    for at in 0..history.len() {
        let (record, place) = (history.record(at), history.place(at));
        let own = calls
            .iter()
            .rposition(|it| it.0 == record.thread && history.place(it.1).call == place.call);
        match (place.task_event, own) {
            (Some(TaskEvent::Suspend | TaskEvent::Yield), Some(own)) => calls[own].2 = false,
            (Some(TaskEvent::Cancel | TaskEvent::Abort), Some(own)) => _ = calls.remove(own),
            _ if !record.object.is_some_and(|object| lock.contains(&object)) => {}
            _ => match (use_at(place), own) {
                (Some(Use::Takes), Some(own)) if record.writes => calls[own].2 = true,
                (Some(Use::Takes), None) if record.writes => calls.push((record.thread, at, true)),
                (Some(Use::GivesUp), _)
                    if last_release.replace(history.call(at)) != Some(history.call(at)) =>
                {
                    // A guard may have been passed to another task.
                    let own = calls.iter().rposition(|it| it.0 == record.thread && it.2);
                    own.or(calls.iter().position(|it| it.2))
                        .map(|hold| calls.remove(hold));
                }
                _ => {}
            },
        }
    }
    calls.into_iter().filter(|it| it.2).map(|it| it.1).collect()
}
