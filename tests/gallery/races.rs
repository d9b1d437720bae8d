//! Bugs in which every access is under a lock or atomic, and the gap between two is the fault.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::sys::event;
use super::sys::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use super::sys::sync::{Mutex, RwLock};
use super::{Stage, join};

/// Both events are inside one mutex, so no reordering of a good run swaps them.
pub(super) fn use_after_close(stage: &Stage) {
    let closed = Arc::new(Mutex::new(false));
    join([
        stage.spawn(&closed, |closed, fixed| {
            if *closed.lock().unwrap() {
                return;
            }
            let closed = closed.lock().unwrap();
            if !(fixed && *closed) {
                event!(write(1));
            }
        }),
        stage.spawn(&closed, |closed, _| {
            let mut closed = closed.lock().unwrap();
            *closed = true;
            event!(close(1));
        }),
    ]);
}

/// A good run has only one insert, so there is no near miss to go by.
pub(super) fn check_then_insert(stage: &Stage) {
    fn register(names: &Mutex<BTreeSet<u32>>, fixed: bool) {
        if names.lock().unwrap().contains(&7) {
            return;
        }
        let mut names = names.lock().unwrap();
        if !(fixed && names.contains(&7)) {
            event!(insert(7));
            names.insert(7);
        }
    }
    let names = Arc::new(Mutex::new(BTreeSet::new()));
    join([stage.spawn(&names, register), stage.spawn(&names, register)]);
}

pub(super) fn load_then_store(stage: &Stage) {
    fn increment(count: &AtomicUsize, fixed: bool) {
        if fixed {
            count.fetch_add(1, SeqCst);
        } else {
            let seen = count.load(SeqCst);
            count.store(seen + 1, SeqCst);
        }
    }
    let count = Arc::new(AtomicUsize::new(0));
    join([
        stage.spawn(&count, increment),
        stage.spawn(&count, increment),
    ]);
    assert_eq!(count.load(SeqCst), 2, "an increment was lost");
}

pub(super) fn copy_modify_install(stage: &Stage) {
    fn subscribe(listeners: &RwLock<Vec<u8>>, fixed: bool) {
        if fixed {
            return listeners.write().unwrap().push(0);
        }
        let mut copy = listeners.read().unwrap().clone();
        copy.push(0);
        *listeners.write().unwrap() = copy;
    }
    let listeners = Arc::new(RwLock::new(Vec::new()));
    join([
        stage.spawn(&listeners, subscribe),
        stage.spawn(&listeners, subscribe),
    ]);
    assert_eq!(listeners.read().unwrap().len(), 2, "a listener was lost");
}

pub(super) fn two_fields_two_locks(stage: &Stage) {
    fn move_to((x, y): &(Mutex<u8>, Mutex<u8>), place: u8, fixed: bool) {
        let mut x = x.lock().unwrap();
        *x = place;
        event!(set_x);
        let _still_held = fixed.then_some(x);
        let mut y = y.lock().unwrap();
        *y = place;
        event!(set_y);
    }
    let point = Arc::new((Mutex::new(0), Mutex::new(0)));
    join([
        stage.spawn(&point, |point, fixed| move_to(point, 1, fixed)),
        stage.spawn(&point, |point, fixed| move_to(point, 2, fixed)),
    ]);
}

pub(super) fn publish_before_initialise(stage: &Stage) {
    let service = Arc::new((AtomicBool::new(false), Mutex::new(None)));
    join([
        stage.spawn(&service, |(ready, port), fixed| {
            if !fixed {
                ready.store(true, SeqCst);
            }
            *port.lock().unwrap() = Some(8080);
            if fixed {
                ready.store(true, SeqCst);
            }
        }),
        stage.spawn(&service, |(ready, port), _| {
            if ready.load(SeqCst) {
                let port = *port.lock().unwrap();
                assert!(port.is_some(), "ready, but with no port");
            }
        }),
    ]);
}

pub(super) fn stale_index(stage: &Stage) {
    let jobs = Arc::new(Mutex::new(vec![1, 2, 3]));
    join([
        stage.spawn(&jobs, |jobs, fixed| {
            let mut guard = jobs.lock().unwrap();
            let last = guard.len() - 1;
            if !fixed {
                drop(guard);
                guard = jobs.lock().unwrap();
            }
            let job = guard.get(last).copied();
            drop(guard);
            assert!(job.is_some(), "the index is past the end");
        }),
        stage.spawn(&jobs, |jobs, _| jobs.lock().unwrap().truncate(2)),
    ]);
}

pub(super) fn stale_key(stage: &Stage) {
    let sessions = Arc::new(RwLock::new(BTreeMap::from([(1, "ann"), (2, "bo")])));
    join([
        stage.spawn(&sessions, |sessions, fixed| {
            let mut guard = sessions.read().unwrap();
            let oldest = *guard.keys().next().unwrap();
            if !fixed {
                drop(guard);
                guard = sessions.read().unwrap();
            }
            assert!(guard.contains_key(&oldest), "the key has gone");
        }),
        stage.spawn(&sessions, |sessions, _| {
            sessions.write().unwrap().remove(&1);
        }),
    ]);
}

/// Each owner thinks that the other will clean up. Nothing is recorded of the count itself.
pub(super) fn last_owner(stage: &Stage) {
    fn leave(resource: Arc<()>, (log, cleaned): &(Mutex<u8>, AtomicUsize), fixed: bool) {
        let seemed_last = Arc::strong_count(&resource) == 1;
        *log.lock().unwrap() += 1;
        let was_last = Arc::into_inner(resource).is_some();
        if (fixed && was_last) || (!fixed && seemed_last) {
            cleaned.fetch_add(1, SeqCst);
        }
    }
    let state = Arc::new((Mutex::new(0), AtomicUsize::new(0)));
    let one = Arc::new(());
    let two = Arc::clone(&one);
    join([
        stage.spawn(&state, |state, fixed| leave(one, state, fixed)),
        stage.spawn(&state, |state, fixed| leave(two, state, fixed)),
    ]);
    assert_eq!(state.1.load(SeqCst), 1, "nobody cleaned up");
}
