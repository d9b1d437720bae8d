//! SCTBench's `circular_buffer`: the receiver counts its attempts, and not what it has received.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

const ROUNDS: usize = 7;

#[derive(Default)]
struct State {
    ring: [usize; 10],
    first: usize,
    next: usize,
}

#[derive(Default)]
struct Buffer(Mutex<State>);

impl Buffer {
    fn send(&self) {
        for round in 0..ROUNDS {
            let state = &mut *self.0.lock().unwrap();
            if state.first == state.next {
                state.ring[state.next] = if FIXED { state.next } else { round };
                state.next += 1;
            }
        }
    }

    fn receive(&self) {
        for round in 0..ROUNDS {
            let state = &mut *self.0.lock().unwrap();
            if state.first < state.next {
                let expected = if FIXED { state.first } else { round };
                assert_eq!(state.ring[state.first], expected);
                state.first += 1;
            }
        }
    }
}

pub fn scoped() {
    let buffer = Buffer::default();
    thread::scope(|s| {
        s.spawn(|| buffer.send());
        s.spawn(|| buffer.receive());
    });
}

pub fn looped() {
    spawn_numbered(Buffer::default(), 2, |buffer, index| match index {
        0 => buffer.send(),
        _ => buffer.receive(),
    });
}
