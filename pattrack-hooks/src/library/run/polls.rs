//! A thread's part in async tasks: it acts as each task that it polls.

use std::time::Duration;

use pattrack_scheduler::{ActorIndex, Wait};

use super::turn::Turn;
use crate::executors::Outcome;
use crate::library::model::{FutureId, Stack, Swallowed};
use crate::library::role::Acting;
use crate::protocol::{Code, End, Op, Operand, Record, Target, Waiting};

/// Others may never be idle. This is well beyond the default delay, so no policy cuts it short.
const LONGEST_WAIT_FOR_IDLE: Duration = Duration::from_millis(50);

impl Turn {
    /// The innermost future that the thread is polling.
    pub(crate) fn future(&self) -> Option<FutureId> {
        self.model.tasks.find(self.local.acting().future)
    }

    /// Makes and logs an event about `actor`, at the thread's own stack or else at this one.
    pub(crate) fn note(&mut self, op: Op, actor: Option<ActorIndex>, stack: Option<Stack>) {
        let stack = stack.unwrap_or_else(|| self.locate());
        self.thread().stack = stack;
        let number = actor.map(|actor| actor.0 as u32);
        // None of these is work, so a task that only waits in a loop is seen to spin.
        self.announce_at(op.site(stack.key), number.map(Target::Thread), true);
        self.record(op, number.map_or(Operand::None, Operand::Thread));
    }

    /// Logs that the current task is dropped where it waits. Whoever asked for that has changed the
    /// word at its `handle`.
    pub(crate) fn note_abort(&mut self, stack: Stack, handle: u64) {
        self.thread().stack = stack;
        self.announce_at(
            Op::TaskAbort.site(stack.key),
            Some(Target::Memory(handle)),
            false,
        );
        self.record(Op::TaskAbort, Operand::Handle(handle));
    }

    /// Says whose code the current actor is in, and returns whose it was.
    pub(crate) fn set_code(&mut self, code: Code) -> Code {
        let index = self.index();
        let before = std::mem::replace(&mut self.thread().code, code);
        if before != code {
            (self.model.scheduler).set_between_polls(index, code == Code::Executor);
            let thread = index.0 as u32;
            self.log.add(&Record::Code { thread, code });
        }
        before
    }

    /// Adds a task that the current actor spawns at this `stack`.
    pub(crate) fn add_task(&mut self, stack: Stack) -> ActorIndex {
        let (parent, local) = (self.index(), self.local);
        self.locals.push(local);
        self.model.add_task(parent, stack)
    }

    /// Blocks until no other actor can run.
    pub(crate) fn wait_until_idle(&mut self) {
        self.model.awaits_idle = Some(self.index());
        let wait = Wait {
            object: None,
            deadline: Some(self.now() + LONGEST_WAIT_FOR_IDLE),
            may_wake_spuriously: false,
        };
        self.block_for(Waiting::Sleep, wait);
        self.model.awaits_idle = None;
    }

    /// Goes into a future, to poll or drop it. A task's stacks end at `frame`.
    pub(crate) fn go_into(&mut self, id: FutureId, frame: usize) {
        let (outer, future) = (self.local.acting(), &self.model.tasks[id]);
        let (actor, is_task) = (future.actor, future.is_task);
        self.outer_futures.insert(id, outer);
        let mut acting = Acting {
            future: id.0,
            ..outer
        };
        if is_task {
            (acting.actor, acting.top) = (actor, frame);
            let local = self.local;
            self.locals[actor.0] = local;
            self.model.hand_over(outer.actor, actor);
        }
        self.local.act(acting);
        self.set_code(Code::Program);
    }

    /// Comes out of a future again.
    pub(crate) fn come_out_of(&mut self, id: FutureId, outcome: Outcome) {
        let Some(outer) = self.outer_futures.remove(&id) else {
            return;
        };
        let (actor, is_task) = (self.index(), self.model.tasks[id].is_task);
        if outcome == Outcome::Pending {
            let stack = self.thread().stack;
            self.model.tasks[id].waits_at = Some(stack);
            let is_woken = self.model.tasks[id].is_woken();
            let op = if is_woken {
                Op::TaskYield
            } else {
                Op::TaskSuspend
            };
            self.note(op, Some(actor), Some(stack));
            let steps = self.model.scheduler.steps();
            self.model.tasks.suspend(id, steps);
            self.set_code(if is_task {
                Code::Program
            } else {
                Code::Executor
            });
        } else {
            self.model.tasks.end(id);
            if is_task && outcome == Outcome::Panicked {
                let thread = actor.0 as u32;
                self.log.add(&Record::TaskPanicked { thread });
            }
            if is_task {
                let stack = self.thread().spawned_at;
                self.note(Op::TaskExit, Some(actor), Some(stack));
            }
        }
        if is_task {
            self.model.hand_over(actor, outer.actor);
            if outcome != Outcome::Pending {
                self.model.scheduler.finish_task(actor);
            }
        }
        self.local.act(outer);
    }

    /// Ends the run if the current actor has gone on past a forced yield.
    pub(crate) fn unless_swallowed<T>(&mut self, result: Result<T, Swallowed>) -> T {
        result.unwrap_or_else(|Swallowed| {
            let thread = self.index().0 as u32;
            self.log.add(&Record::SwallowedYield { thread });
            self.end(End::Finished)
        })
    }
}
