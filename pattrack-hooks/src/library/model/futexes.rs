//! The threads that wait on each futex.

use std::collections::{BTreeMap, VecDeque};

use pattrack_scheduler::{ActorIndex, Kind, Scheduler};

#[derive(Clone, Copy)]
struct Waiter {
    thread: ActorIndex,
    expected: u32,
    /// It is woken only by a call whose mask has one of these bits.
    mask: u32,
}

/// For each address, its waiters in the order that they came. Some may have timed out.
#[derive(Default)]
pub(crate) struct Futexes(BTreeMap<usize, VecDeque<Waiter>>);

impl Futexes {
    pub(crate) fn add(&mut self, address: usize, thread: ActorIndex, expected: u32, mask: u32) {
        self.0.entry(address).or_default().push_back(Waiter {
            thread,
            expected,
            mask,
        });
    }

    /// Forgets a waiter that was not woken by [`wake`](Self::wake).
    pub(crate) fn remove(&mut self, address: usize, thread: ActorIndex) {
        if let Some(waiters) = self.0.get_mut(&address) {
            waiters.retain(|waiter| waiter.thread != thread);
            if waiters.is_empty() {
                self.0.remove(&address);
            }
        }
    }

    /// Wakes up to `most` waiters for `waker`, and says how many. The scheduler picks which.
    pub(crate) fn wake(
        &mut self,
        scheduler: &mut Scheduler,
        waker: ActorIndex,
        (address, mask): (usize, u32),
        most: usize,
    ) -> usize {
        let Some(waiters) = self.0.get_mut(&address) else {
            return 0;
        };
        let fitting = waiters.iter().filter(|waiter| waiter.mask & mask != 0);
        let mut blocked: Vec<_> = fitting.map(|waiter| waiter.thread).collect();
        blocked.retain(|&thread| scheduler.is_blocked(thread));
        let count = blocked.len().min(most);
        if count == blocked.len() {
            blocked
                .into_iter()
                .for_each(|thread| scheduler.wake(thread));
        } else {
            for _ in 0..count {
                let picked = scheduler.pick(waker, Kind::Waiter, blocked.len());
                scheduler.wake(blocked.remove(picked));
            }
        }
        waiters.retain(|waiter| scheduler.is_blocked(waiter.thread));
        if waiters.is_empty() {
            self.0.remove(&address);
        }
        count
    }

    /// Wakes each waiter whose word has changed, because a wake-up may have come unseen.
    pub(crate) fn wake_changed(&mut self, scheduler: &mut Scheduler, read: impl Fn(usize) -> u32) {
        self.0.retain(|&address, waiters| {
            waiters.retain(|waiter| {
                if read(address) != waiter.expected {
                    scheduler.wake(waiter.thread);
                }
                scheduler.is_blocked(waiter.thread)
            });
            !waiters.is_empty()
        });
    }
}
