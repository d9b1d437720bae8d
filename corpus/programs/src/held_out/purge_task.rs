//! A key-value store whose last handle stops its background thread, after tokio-rs/mini-redis#76.
//!
//! A handle knows that it is the last from `Arc::strong_count`. Two that are dropped at once can
//! both see the other, and the thread is never stopped.

use std::collections::BTreeMap;

use super::FIXED;
use super::sync::{Arc, Condvar, Mutex};
use super::thread::{self, JoinHandle};

const MOST_ENTRIES: usize = 4;

#[derive(Default)]
struct State {
    entries: BTreeMap<u32, String>,
    handles: usize,
    is_shut_down: bool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

impl Shared {
    /// Gives the number of entries that are left at the end.
    fn purge_until_shut_down(&self) -> usize {
        let mut state = self.state.lock().unwrap();
        loop {
            while state.entries.len() > MOST_ENTRIES {
                state.entries.pop_first();
            }
            if state.is_shut_down {
                return state.entries.len();
            }
            state = self.changed.wait(state).unwrap();
        }
    }
}

struct Db(Arc<Shared>);

impl Db {
    fn open() -> (Self, JoinHandle<usize>) {
        let shared = Arc::<Shared>::default();
        let db = Self::attach(&shared);
        (db, thread::spawn(move || shared.purge_until_shut_down()))
    }

    fn attach(shared: &Arc<Shared>) -> Self {
        shared.state.lock().unwrap().handles += 1;
        Self(Arc::clone(shared))
    }

    fn set(&self, key: u32, value: &str) {
        let mut state = self.0.state.lock().unwrap();
        state.entries.insert(key, value.to_owned());
        if state.entries.len() > MOST_ENTRIES {
            self.0.changed.notify_one();
        }
    }
}

impl Drop for Db {
    fn drop(&mut self) {
        let is_last = if FIXED {
            let mut state = self.0.state.lock().unwrap();
            state.handles -= 1;
            state.handles == 0
        } else {
            // This handle, and the background thread.
            Arc::strong_count(&self.0) == 2
        };
        if is_last {
            self.0.state.lock().unwrap().is_shut_down = true;
            self.0.changed.notify_one();
        }
    }
}

pub fn the_background_thread_stops_with_the_last_handle() {
    let (db, purger) = Db::open();
    let connections = [0, 10, 20].map(|first| {
        let db = Db::attach(&db.0);
        thread::spawn(move || (first..first + 3).for_each(|key| db.set(key, "value")))
    });
    drop(db);
    connections.into_iter().for_each(|c| c.join().unwrap());
    assert_eq!(purger.join().unwrap(), MOST_ENTRIES);
}
