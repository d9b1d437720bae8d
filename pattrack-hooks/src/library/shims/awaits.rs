//! What the awaits, `select!`s and timers inside a task call.

use std::time::Duration;

use pattrack_scheduler::{ActorIndex, Kind, Random};

use super::task::{enter, export};
use crate::library::model::FutureId;
use crate::library::run::Turn;
use crate::protocol::{Op, Record, TestRuntime};

/// Enters the run, if the thread is polling a future that it follows.
fn enter_poll() -> Option<(Turn, FutureId)> {
    let turn = enter()?;
    let id = turn.future()?;
    Some((turn, id))
}

/// Whether the current actor has made an operation since a branch last began or ended.
fn has_moved(turn: &mut Turn, id: FutureId) -> bool {
    let operations = turn.model.scheduler.operations(turn.index());
    turn.model.tasks[id].races.has_moved(operations)
}

/// `await` is a keyword, which the macro cannot take.
#[cfg_attr(pattrack_export, unsafe(export_name = "__pattrack_await"))]
extern "C" fn await_point() -> bool {
    let Some((mut turn, id)) = enter_poll() else {
        return false;
    };
    turn.note(Op::Await, None, None);
    let (site, model) = (turn.thread().stack.key, &mut turn.model);
    let must_yield = model.tasks.must_yield(id, site, &mut model.scheduler);
    turn.unless_swallowed(must_yield)
}

export! {
    fn yielded() {
        if let Some((mut turn, id)) = enter_poll() {
            let checked = turn.model.tasks.check_woken(id);
            turn.unless_swallowed(checked);
        }
    }

    fn unconstrained(begins: bool) {
        if let Some((mut turn, id)) = enter_poll() {
            let depth = &mut turn.model.tasks[id].poll.unconstrained;
            *depth = depth.saturating_add_signed(if begins { 1 } else { -1 });
        }
    }

    fn yield_now() {
        let Some((mut turn, id)) = enter_poll() else { return };
        turn.note(Op::Await, None, None);
        turn.model.tasks[id].poll.is_yielding = true;
        // A body that was written for one thread means the tasks to run meanwhile.
        if turn.model.scheduler.conditions().multi_thread && turn.index() == ActorIndex::BODY {
            turn.wait_until_idle();
        }
    }

    fn select(count: u32, random: u32) -> u32 {
        let Some(mut turn) = enter().filter(|_| count > 1) else { return random };
        turn.note(Op::Select, None, None);
        if let Some(id) = turn.future() {
            has_moved(&mut turn, id);
        }
        // A reader expects the first branch to be tried first. A loop must be fair to all.
        let (actor, scheduler) = (turn.index(), &mut turn.model.scheduler);
        let default = match scheduler.visit(actor) {
            0 => 0,
            visit => Random::new(visit).below(count as usize),
        };
        ((default + scheduler.pick(actor, Kind::Branch, count as usize)) % count as usize) as u32
    }

    fn race_begin(race: *const ()) {
        if let Some((mut turn, id)) = enter_poll() {
            has_moved(&mut turn, id);
            turn.model.tasks[id].races.end(race as u64);
        }
    }

    fn race_pending(race: *const (), branch: u32, is_owned: bool) -> bool {
        let Some((mut turn, id)) = enter_poll() else { return false };
        if has_moved(&mut turn, id) && is_owned {
            let stack = turn.thread().stack;
            turn.model.tasks[id].races.set(race as u64, branch, Some(stack));
        }
        turn.model.tasks[id].is_exhausted()
    }

    fn race_ready(race: *const (), branch: u32) {
        if let Some((mut turn, id)) = enter_poll() {
            has_moved(&mut turn, id);
            turn.model.tasks[id].races.set(race as u64, branch, None);
        }
    }

    fn race_end(race: *const ()) {
        let Some((mut turn, id)) = enter_poll() else { return };
        turn.model.tasks.end_race(id);
        for stack in turn.model.tasks[id].races.end(race as u64) {
            turn.note(Op::Cancel, None, Some(stack));
        }
        turn.note(Op::SelectEnd, None, None);
    }

    fn timeout_pending(is_owned: bool) {
        if let Some((mut turn, id)) = enter_poll() {
            let stack = Some(turn.thread().stack).filter(|_| is_owned);
            turn.model.tasks[id].races.timeout = Some(stack);
        }
    }

    /// Returns whether the timer is a timeout's, whose length is then wanted.
    fn timer() -> bool {
        let Some((mut turn, id)) = enter_poll() else { return false };
        let future = &mut turn.model.tasks[id];
        future.poll.timers += 1;
        future.races.polled_timeout = future.races.timeout.take();
        future.races.polled_timeout.is_some()
    }

    fn timeout_in(nanos: u64) {
        let Some((mut turn, id)) = enter_poll().filter(|_| nanos > 0) else { return };
        let deadline = turn.now().saturating_add(Duration::from_nanos(nanos));
        let timeout = &mut turn.model.tasks[id].poll.timeout;
        *timeout = Some(timeout.map_or(deadline, |other| other.min(deadline)));
    }

    fn timer_fired() {
        let Some((mut turn, id)) = enter_poll() else { return };
        let timers = &mut turn.model.tasks[id].poll.timers;
        *timers = timers.saturating_sub(1);
        turn.note(Op::TimerFired, None, None);
    }

    fn timed_out() {
        let Some((mut turn, id)) = enter_poll() else { return };
        turn.model.tasks.end_race(id);
        if let Some(Some(stack)) = turn.model.tasks[id].races.polled_timeout.take() {
            turn.note(Op::Cancel, None, Some(stack));
        }
        turn.note(Op::TimedOut, None, None);
    }

    /// Returns whether the test's runtime is to have workers.
    fn test_runtime(has_workers: bool) -> bool {
        let Some(mut turn) = enter().filter(|it| it.index() == ActorIndex::BODY) else { return false };
        let fact = if has_workers { TestRuntime::OneThread } else { TestRuntime::LacksWorkers };
        turn.log.add(&Record::TestRuntime(fact));
        has_workers && turn.model.scheduler.conditions().multi_thread
    }

    fn pause_time() {
        if let Some(mut turn) = enter() {
            turn.log.add(&Record::TestRuntime(TestRuntime::PausesTime));
        }
    }
}
