//! Bugs that need one schedule out of very many.

use std::sync::Arc;

use super::sys::event;
use super::sys::sync::Mutex;
use super::{Stage, join};

/// The reader must come between the two writes, and the second write between the two reads.
pub(super) fn two_holds(stage: &Stage) {
    let phase = Arc::new(Mutex::new("idle"));
    join([
        stage.spawn(&phase, |phase, _| {
            *phase.lock().unwrap() = "running";
            *phase.lock().unwrap() = "done";
        }),
        stage.spawn(&phase, |phase, fixed| {
            let mut guard = phase.lock().unwrap();
            let before = *guard;
            if !fixed {
                drop(guard);
                guard = phase.lock().unwrap();
            }
            let after = *guard;
            drop(guard);
            assert_ne!(
                (before, after),
                ("running", "done"),
                "it paused a job that is done"
            );
        }),
    ]);
}

/// Of 300 passes through the loop, only the one for slot 137 can go wrong.
pub(super) fn one_visit_in_hundreds(stage: &Stage) {
    let retired = Arc::new(Mutex::new([false; 300]));
    join([
        stage.spawn(&retired, |retired, fixed| {
            for slot in 0..300 {
                if retired.lock().unwrap()[slot] {
                    continue;
                }
                let retired = retired.lock().unwrap();
                if !(fixed && retired[slot]) {
                    event!(fill(slot));
                }
            }
        }),
        stage.spawn(&retired, |retired, _| {
            let mut retired = retired.lock().unwrap();
            retired[137] = true;
            event!(retire(137));
        }),
    ]);
}

struct Books {
    ledgers: [Mutex<u32>; 6],
    total: Mutex<u32>,
}

impl Books {
    #[track_caller]
    fn post(&self, ledger: usize) {
        *self.ledgers[ledger].lock().unwrap() += 1;
    }
}

/// Each is a site of its own. A thread's three are on one lock that other threads take too, so the
/// gaps between them look just like the one that matters.
#[rustfmt::skip]
const CHORES: [fn(&Books); 48] = [
    |b| b.post(0), |b| b.post(0), |b| b.post(0),
    |b| b.post(1), |b| b.post(1), |b| b.post(1),
    |b| b.post(2), |b| b.post(2), |b| b.post(2),
    |b| b.post(3), |b| b.post(3), |b| b.post(3),
    |b| b.post(4), |b| b.post(4), |b| b.post(4),
    |b| b.post(5), |b| b.post(5), |b| b.post(5),
    |b| b.post(0), |b| b.post(0), |b| b.post(0),
    |b| b.post(1), |b| b.post(1), |b| b.post(1),
    |b| b.post(2), |b| b.post(2), |b| b.post(2),
    |b| b.post(3), |b| b.post(3), |b| b.post(3),
    |b| b.post(4), |b| b.post(4), |b| b.post(4),
    |b| b.post(5), |b| b.post(5), |b| b.post(5),
    |b| b.post(0), |b| b.post(0), |b| b.post(0),
    |b| b.post(1), |b| b.post(1), |b| b.post(1),
    |b| b.post(2), |b| b.post(2), |b| b.post(2),
    |b| b.post(3), |b| b.post(3), |b| b.post(3),
];

/// Sixteen threads have three harmless sites each. Two of them also have the two that race.
pub(super) fn sixteen_threads(stage: &Stage) {
    let books = Arc::new(Books {
        ledgers: std::array::from_fn(|_| Mutex::new(0)),
        total: Mutex::new(0),
    });
    let clerk = |index: usize| {
        stage.spawn(&books, move |books, fixed| {
            CHORES[index * 3](books);
            CHORES[index * 3 + 1](books);
            if index == 2 || index == 13 {
                let mut total = books.total.lock().unwrap();
                let seen = *total;
                if !fixed {
                    drop(total);
                    total = books.total.lock().unwrap();
                }
                *total = seen + 1;
            }
            CHORES[index * 3 + 2](books);
        })
    };
    join((0..16).map(clerk).collect::<Vec<_>>());
    let total = *books.total.lock().unwrap();
    assert_eq!(total, 2, "an entry was lost");
}
