//! Decides what happens next, and notes where that departs from the default schedule.

use super::threads::Scheduler;
use crate::clock::{Allowance, Time, Timer};
use crate::kind::Kind;
use crate::operation::Wakeup;
use crate::policy::Move;
use crate::position::{Action, ActorIndex, Moment};
use crate::schedule::{Decision, Delay, Preemption};
use crate::state::Status;

/// The policy ends once threads have waited for this many steps with a timer running, which is
/// 10 ms of virtual time. Any longer, and their waiting could make a timeout fire.
const STARVED_STEPS: u64 = 100_000;
/// It also ends when this many threads are ready, before they use up what the OS allows.
const CROWD: usize = 2000;
/// Passing the turn takes about as long as this many operations.
const SWITCH: u64 = 10;

/// What happens next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// This thread has the turn.
    Run(ActorIndex, Wakeup),
    /// Nothing, until this timer is due or, with none, until a thread returns from outside or
    /// [`Scheduler::stop_waiting`] is called. Choose again then, or if a thread is woken.
    Idle(Option<Timer>),
    /// Nothing more from within: every thread has finished, is outside, or is blocked for ever.
    /// Once the body has finished, it is also the answer where the others only sleep or spin.
    Stuck,
    /// The run has made its plan's `max_steps`.
    TooLong {
        /// Whether a timer from the first half of the run has yet to fire, and might end it.
        awaits_timer: bool,
    },
}

impl Next {
    /// The thread that has the turn, if any.
    pub fn thread(self) -> Option<ActorIndex> {
        match self {
            Self::Run(thread, _) => Some(thread),
            _ => None,
        }
    }
}

impl Scheduler {
    /// Decides what happens next, while no thread has the turn.
    ///
    /// No timer fires unless `is_due` agrees. That is how a front end keeps the scheduler's clock
    /// from running ahead of the real one.
    pub fn choose(&mut self, is_due: &dyn Fn(Timer) -> bool) -> Next {
        if self.state.steps >= self.max_steps {
            let awaits_timer = self.state.clock.has_timer_older_than(self.max_steps / 2);
            return Next::TooLong { awaits_timer };
        }
        if self.state.steps >= self.steered_steps
            || self.starved_steps >= STARVED_STEPS
            || self.state.ready.len() >= CROWD
        {
            self.policy = None;
        }
        let mut awaited = self.awaited.take().filter(|&(timer, ready)| {
            self.state.ready.len() == ready
                && self.state.clock.timer_of(timer.thread) == Some(timer)
        });
        loop {
            self.expire_timers(is_due);
            let default = self.default.next(&self.state);
            let is_fair = self.must_be_fair(default);
            let next = match (awaited.take(), &mut self.policy) {
                (Some((timer, _)), _) => Move::Fire(timer),
                (None, Some(policy)) if !is_fair => policy.next(&mut self.state, default),
                (None, _) => default,
            };
            match next {
                Move::Run(thread) => return self.run(thread, default),
                Move::Fire(timer) if is_due(timer) => self.fire(timer, next == default),
                Move::Fire(timer) => {
                    self.awaited = Some((timer, self.state.ready.len()));
                    return Next::Idle(Some(timer));
                }
                Move::FireDue => self.fire_due(is_due),
                Move::WakeSpuriously(thread) => {
                    let path = self.state.actor(thread).path.clone();
                    self.note_switch(self.state.current, Action::on(Kind::SpuriousWakeup, path));
                    self.state.spurious_wakeups += 1;
                    self.make_ready(thread, Wakeup::Spurious);
                }
                Move::AwaitUnscheduled => return Next::Idle(None),
                Move::Stuck => return Next::Stuck,
            }
        }
    }

    fn run(&mut self, thread: ActorIndex, default: Move) -> Next {
        let (previous, is_default) = (self.state.current, default == Move::Run(thread));
        if !is_default {
            let path = self.state.actor(thread).path.clone();
            self.note_switch(previous, Action::on(Kind::Turn, path));
        }
        let it = self.state.actor(previous);
        let has_yielded = matches!(it.moment, Moment::Later(_));
        if thread != previous && self.default.could_go_on() && !(is_default && has_yielded) {
            self.state.decisions.push(Decision::Preemption(Preemption {
                at: it.position(),
                events: it.events,
                is_default,
            }));
        }
        self.state.steps += SWITCH * u64::from(thread != previous);
        self.default.start(&self.state, thread);
        self.state.set_status(thread, Status::Running);
        (self.state.current, self.state.is_impatient) = (thread, false);
        self.has_news = false;
        let wakeup = std::mem::replace(&mut self.state.actors[thread.0].wakeup, Wakeup::Normal);
        Next::Run(thread, wakeup)
    }

    fn fire(&mut self, timer: Timer, is_default: bool) {
        let it = self.state.actor(timer.thread);
        let (thread, events) = (it.path.clone(), it.events);
        if !is_default {
            self.note_switch(self.state.current, Action::on(Kind::Timer, thread.clone()));
        }
        let mut allowance = None;
        if !self.state.ready.is_empty() {
            allowance = self.state.clock.allowance(timer);
            let length = self.state.clock.remaining(timer);
            if !length.is_zero() || allowance == Some(Allowance::Delay) {
                self.state.decisions.push(Decision::Delay(Delay {
                    thread,
                    events,
                    length,
                    is_sleep: timer.is_sleep,
                }));
            }
        }
        self.time_out(timer, allowance);
    }

    fn time_out(&mut self, timer: Timer, allowance: Option<Allowance>) {
        self.state.clock.fire(timer, allowance);
        self.make_ready(timer.thread, Wakeup::TimedOut);
    }

    /// Fires the timers that virtual time has crept up to.
    fn expire_timers(&mut self, is_due: &dyn Fn(Timer) -> bool) {
        while matches!(self.state.clock.time, Time::Virtual) && self.state.clock.has_expired() {
            match self.state.clock.first().filter(|&timer| is_due(timer)) {
                Some(timer) => self.time_out(timer, None),
                None => break,
            }
        }
    }

    /// Fires the timers that real time has reached, since a thread may be spinning for one.
    fn fire_due(&mut self, is_due: &dyn Fn(Timer) -> bool) {
        self.default.note_progress();
        if matches!(self.state.clock.time, Time::Virtual) {
            return;
        }
        let due: Vec<Timer> = self.state.clock.timers().filter(|&it| is_due(it)).collect();
        for timer in due {
            self.state.decisions.push(Decision::RealTime);
            self.time_out(timer, None);
        }
    }
}
