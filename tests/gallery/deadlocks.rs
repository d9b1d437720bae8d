//! Bugs that leave threads waiting for ever.

use std::sync::Arc;

use super::sys::sync::{Condvar, Mutex, RwLock};
use super::{Stage, join};

pub(super) fn lost_wake_up(stage: &Stage) {
    let signal = Arc::new((Mutex::new(false), Condvar::new()));
    join([
        stage.spawn(&signal, |(done, changed), fixed| {
            if *done.lock().unwrap() {
                return;
            }
            let done = done.lock().unwrap();
            if !(fixed && *done) {
                drop(changed.wait(done).unwrap());
            }
        }),
        stage.spawn(&signal, |(done, changed), _| {
            *done.lock().unwrap() = true;
            changed.notify_one();
        }),
    ]);
}

/// Each of `count` threads moves money from its account to the next, round a ring.
fn inversion(stage: &Stage, count: usize) {
    let accounts: Arc<Vec<_>> = Arc::new((0..count).map(|_| Mutex::new(0)).collect());
    let transfer = |from: usize| {
        stage.spawn(&accounts, move |accounts, fixed| {
            let to = (from + 1) % count;
            let order = if fixed && to < from {
                [to, from]
            } else {
                [from, to]
            };
            let _first = accounts[order[0]].lock().unwrap();
            *accounts[order[1]].lock().unwrap() += 1;
        })
    };
    join((0..count).map(transfer).collect::<Vec<_>>());
}

pub(super) fn inversion_of_two(stage: &Stage) {
    inversion(stage, 2);
}

pub(super) fn inversion_of_three(stage: &Stage) {
    inversion(stage, 3);
}

/// A writer that comes between the two reads waits for the first, and the second waits for it.
pub(super) fn recursive_read(stage: &Stage) {
    let config = Arc::new(RwLock::new(1));
    join([
        stage.spawn(&config, |config, fixed| {
            let outer = config.read().unwrap();
            let again = if fixed {
                *outer
            } else {
                *config.read().unwrap()
            };
            assert_eq!(*outer, again);
        }),
        stage.spawn(&config, |config, _| *config.write().unwrap() += 1),
    ]);
}
