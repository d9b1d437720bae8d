//! SCTBench's `stack`: a flag says that something was pushed, not that something is there.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

const ROUNDS: u32 = 10;

#[derive(Default)]
struct State {
    items: Vec<u32>,
    has_pushed: bool,
}

#[derive(Default)]
struct Stack(Mutex<State>);

impl Stack {
    fn fill(&self) {
        for item in 0..ROUNDS {
            let mut state = self.0.lock().unwrap();
            state.items.push(item);
            state.has_pushed = true;
        }
    }

    fn drain(&self) {
        for _ in 0..ROUNDS {
            let mut state = self.0.lock().unwrap();
            if state.has_pushed {
                assert!(state.items.pop().is_some());
                state.has_pushed = !(FIXED && state.items.is_empty());
            }
        }
    }
}

pub fn scoped() {
    let stack = Stack::default();
    thread::scope(|s| {
        s.spawn(|| stack.fill());
        s.spawn(|| stack.drain());
    });
}

pub fn looped() {
    spawn_numbered(Stack::default(), 2, |stack, index| match index {
        0 => stack.fill(),
        _ => stack.drain(),
    });
}
