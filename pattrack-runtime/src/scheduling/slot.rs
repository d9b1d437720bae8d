//! What is known of each thread, in a free run and a steered one alike.

use std::sync::Arc;
use std::time::Duration;

use pattrack_scheduler::Wakeup;

use super::signal::Signal;
use super::wait::{Held, Timer, Wait};

pub(super) struct Slot {
    pub(super) signal: Arc<Signal>,
    pub(super) status: Status,
    /// The locks that it held when it last blocked, or when it finished.
    pub(super) held: Vec<Held>,
    /// A wake-up came before the thread had blocked.
    pub(super) woken: bool,
    /// Why its wait has ended.
    pub(super) wakeup: Wakeup,
    /// In a steered run, its latest timer, and when that fires on the scheduler's clock, not
    /// counting the sleeps that holds have outlasted.
    pub(super) deadline: Option<(Timer, Duration)>,
}

#[derive(Clone, Copy)]
pub(super) enum Status {
    /// Running. In a steered run, it has the turn.
    Running,
    /// Could run, and waits to be let.
    Ready,
    Blocked {
        wait: Wait,
        /// Its timer's time has come, on the real clock.
        due: bool,
    },
    /// Somewhere in code that is not instrumented, without the turn.
    Outside,
    Finished,
}

impl Slot {
    pub(super) fn new(signal: Arc<Signal>) -> Self {
        Self {
            signal,
            status: Status::Ready,
            held: Vec::new(),
            woken: false,
            wakeup: Wakeup::Normal,
            deadline: None,
        }
    }

    pub(super) fn wait(&self) -> Option<&Wait> {
        match &self.status {
            Status::Blocked { wait, .. } => Some(wait),
            _ => None,
        }
    }

    pub(super) fn end_wait(&mut self, wakeup: Wakeup) {
        (self.status, self.wakeup) = (Status::Ready, wakeup);
    }
}
