//! A log-structured store with a flushing thread, after slatedb/slatedb#69.
//!
//! A writer picks the current table and lets go of the state. If the table is frozen and written
//! out before the writer goes on, the write lands in a table that nobody reads.

use std::collections::BTreeMap;

use super::FIXED;
use super::sync::{Arc, Mutex, RwLock, mpsc};
use super::thread;

const FLUSH_AT: usize = 4;

type Rows = BTreeMap<u32, u32>;

#[derive(Default)]
struct State {
    current: Arc<Mutex<Rows>>,
    frozen: Option<Arc<Mutex<Rows>>>,
    files: Vec<Rows>,
}

#[derive(Default)]
struct Store {
    state: RwLock<State>,
}

impl Store {
    fn put(&self, key: u32, value: u32, flusher: &mpsc::Sender<()>) {
        let state = self.state.read().unwrap();
        let table = Arc::clone(&state.current);
        let _state = FIXED.then_some(state);
        let mut rows = table.lock().unwrap();
        rows.insert(key, value);
        if rows.len() == FLUSH_AT {
            flusher.send(()).unwrap();
        }
    }

    fn get(&self, key: u32) -> Option<u32> {
        let state = self.state.read().unwrap();
        let mut tables = std::iter::once(&state.current).chain(&state.frozen);
        let in_memory = tables.find_map(|table| table.lock().unwrap().get(&key).copied());
        in_memory.or_else(|| state.files.iter().rev().find_map(|f| f.get(&key).copied()))
    }

    fn freeze(&self) -> Arc<Mutex<Rows>> {
        let mut state = self.state.write().unwrap();
        let table = std::mem::take(&mut state.current);
        state.frozen = Some(Arc::clone(&table));
        table
    }

    fn flush(&self) {
        let file = self.freeze().lock().unwrap().clone();
        let mut state = self.state.write().unwrap();
        state.files.push(file);
        state.frozen = None;
    }
}

pub fn writes_survive_flushes() {
    let store = &Store::default();
    let (flusher, requests) = mpsc::channel();
    thread::scope(|s| {
        s.spawn(move || requests.iter().for_each(|()| store.flush()));
        for (writer, flusher) in [(0, flusher.clone()), (1, flusher)] {
            s.spawn(move || {
                for key in (writer..12).step_by(2) {
                    store.put(key, key * 10, &flusher);
                }
            });
        }
    });
    for key in 0..12 {
        assert_eq!(store.get(key), Some(key * 10));
    }
}
