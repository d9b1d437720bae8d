//! A connection pool that hands a returned connection to a waiter, after ExpediaGroup/styx#486.
//!
//! A waiter that has timed out stays in the queue until it takes itself out. A connection that is
//! handed to it in that time counts as borrowed for ever.

use std::collections::VecDeque;
use std::time::Duration;

use super::FIXED;
use super::sync::{Mutex, mpsc};
use super::thread;

#[derive(Default)]
struct Connection {
    requests: usize,
}

#[derive(Default)]
struct State {
    idle: Vec<Connection>,
    waiters: VecDeque<(u64, mpsc::Sender<Connection>)>,
    next_waiter: u64,
    borrowed: usize,
}

struct Pool {
    state: Mutex<State>,
    max_connections: usize,
    pending_timeout: Duration,
}

struct TimedOut;

impl Pool {
    fn borrow(&self) -> Result<Connection, TimedOut> {
        let mut state = self.state.lock().unwrap();
        if state.borrowed < self.max_connections {
            state.borrowed += 1;
            return Ok(state.idle.pop().unwrap_or_default());
        }
        let (sender, handed) = mpsc::channel();
        let id = state.next_waiter;
        state.next_waiter += 1;
        state.waiters.push_back((id, sender));
        drop(state);
        handed.recv_timeout(self.pending_timeout).or_else(|_| {
            let mut state = self.state.lock().unwrap();
            state.waiters.retain(|waiter| waiter.0 != id);
            if FIXED {
                handed.try_recv().map_err(|_| TimedOut)
            } else {
                Err(TimedOut)
            }
        })
    }

    fn give_back(&self, mut connection: Connection) {
        let mut state = self.state.lock().unwrap();
        while let Some((_, waiter)) = state.waiters.pop_front() {
            match waiter.send(connection) {
                Ok(()) => return,
                Err(refused) => connection = refused.0,
            }
        }
        state.borrowed -= 1;
        state.idle.push(connection);
    }

    fn request(&self) -> Result<(), TimedOut> {
        let mut connection = self.borrow()?;
        connection.requests += 1;
        self.give_back(connection);
        Ok(())
    }
}

pub fn every_connection_comes_back() {
    let pool = Pool {
        state: Mutex::default(),
        max_connections: 2,
        pending_timeout: Duration::from_millis(5),
    };
    let served: usize = thread::scope(|s| {
        let client = || (0..2).filter(|_| pool.request().is_ok()).count();
        let clients = [(); 4].map(|()| s.spawn(client));
        clients.into_iter().map(|c| c.join().unwrap()).sum()
    });
    let state = pool.state.lock().unwrap();
    assert_eq!(state.borrowed, 0);
    assert_eq!(state.idle.iter().map(|c| c.requests).sum::<usize>(), served);
}
