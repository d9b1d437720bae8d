//! What a front end tells the scheduler of its async tasks.
//!
//! A task is an actor with no thread of its own. It is *dormant* until a thread polls it, and the
//! thread's own actor is dormant meanwhile. In a poll it is scheduled just as a thread is. Which
//! task is polled is a [pick](Scheduler::pick_actor), since only its executor knows the options.

use std::time::Duration;

use super::threads::Scheduler;
use crate::position::{ActorIndex, ActorPath};
use crate::schedule::{Decision, Delay};
use crate::state::Status;

impl Scheduler {
    /// Adds a task, which is dormant.
    pub fn add_task(&mut self, path: ActorPath) -> ActorIndex {
        let task = self.add_actor(path);
        self.state.set_status(task, Status::Dormant);
        task
    }

    /// Has the thread that runs `from` go on as `to`, which is dormant. That is no switch.
    pub fn hand_over(&mut self, from: ActorIndex, to: ActorIndex) {
        let it = &mut self.state.actors[from.0];
        it.events = it.steps;
        self.state.set_status(from, Status::Dormant);
        self.state.set_status(to, Status::Running);
        (self.state.current, self.has_news) = (to, true);
        if let Some(policy) = &mut self.policy {
            policy.wake(&self.state, to);
        }
    }

    /// Removes a task that is dormant.
    pub fn finish_task(&mut self, task: ActorIndex) {
        self.state.set_status(task, Status::Finished);
    }

    /// Says whether `actor` is in an executor's own code, between two polls.
    pub fn set_between_polls(&mut self, actor: ActorIndex, is_between_polls: bool) {
        self.state.actors[actor.0].is_between_polls = is_between_polls;
    }

    /// How many operations `actor` has announced.
    pub fn operations(&self, actor: ActorIndex) -> u64 {
        self.state.actor(actor).steps
    }

    /// How many it had announced before at the site of its latest.
    pub fn visit(&self, actor: ActorIndex) -> u64 {
        self.state.actor(actor).visit
    }

    /// Whether what is left of the plan's `max_delay` covers `length`.
    pub fn may_delay(&self, length: Duration) -> bool {
        self.state.clock.may_delay(length)
    }

    /// Notes that tasks are kept waiting for `length`, so that a timeout of `task` expires.
    pub fn delay_for(&mut self, task: ActorIndex, length: Duration) {
        self.state.clock.spend_delay(length);
        let it = self.state.actor(task);
        self.state.decisions.push(Decision::Delay(Delay {
            thread: it.path.clone(),
            events: it.steps,
            length,
            is_sleep: false,
        }));
    }
}
