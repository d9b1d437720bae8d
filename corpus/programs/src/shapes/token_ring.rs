//! SCTBench's `token_ring`: three stations agree only if they act in turn, and the check runs last.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

struct State {
    tokens: [u32; 3],
    has_acted: [bool; 3],
}

struct Ring(Mutex<State>);

impl Ring {
    fn new() -> Self {
        Self(Mutex::new(State {
            tokens: [1, 2, 1],
            has_acted: [false; 3],
        }))
    }

    fn act(&self, station: usize) {
        let mut state = self.0.lock().unwrap();
        state.tokens[station] = match station {
            0 => (state.tokens[2] + 1) % 4,
            _ if FIXED && !state.has_acted[station - 1] => return,
            _ => state.tokens[station - 1],
        };
        state.has_acted[station] = true;
    }

    fn check(&self) {
        let state = self.0.lock().unwrap();
        if state.has_acted == [true; 3] {
            assert_eq!(state.tokens, [state.tokens[0]; 3]);
        }
    }
}

pub fn scoped() {
    let ring = Ring::new();
    thread::scope(|s| {
        s.spawn(|| ring.act(0));
        s.spawn(|| ring.act(1));
        s.spawn(|| ring.act(2));
        s.spawn(|| ring.check());
    });
}

pub fn looped() {
    spawn_numbered(Ring::new(), 4, |ring, index| match index {
        0 => ring.act(0),
        1 => ring.act(1),
        2 => ring.act(2),
        _ => ring.check(),
    });
}
