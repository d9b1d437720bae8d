//! SCTBench's `queue`: each side notes a value under the number of its attempt, which the other's
//! attempts need not match.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

const ROUNDS: usize = 20;

#[derive(Default)]
struct State {
    waiting: Option<usize>,
    stored: [usize; ROUNDS],
    enqueued: usize,
}

#[derive(Default)]
struct Queue(Mutex<State>);

impl Queue {
    fn produce(&self) {
        for round in 0..ROUNDS {
            let state = &mut *self.0.lock().unwrap();
            if state.waiting.is_none() {
                state.stored[if FIXED { state.enqueued } else { round }] = state.enqueued + 1;
                state.enqueued += 1;
                state.waiting = Some(state.enqueued);
            }
        }
    }

    fn consume(&self) {
        let mut dequeued = 0;
        for round in 0..ROUNDS {
            let mut state = self.0.lock().unwrap();
            if let Some(value) = state.waiting.take() {
                assert_eq!(value, state.stored[if FIXED { dequeued } else { round }]);
                dequeued += 1;
            }
        }
    }
}

pub fn scoped() {
    let queue = Queue::default();
    thread::scope(|s| {
        s.spawn(|| queue.produce());
        s.spawn(|| queue.consume());
    });
}

pub fn looped() {
    spawn_numbered(Queue::default(), 2, |queue, index| match index {
        0 => queue.produce(),
        _ => queue.consume(),
    });
}
