//! Finds out whether anything outside the run can still answer it.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use pattrack_scheduler::ActorIndex;

use super::state::RunState;
use crate::library::linux::task::Task;
use crate::library::linux::{c, signals};
use crate::library::role::HAS_UNSCHEDULED_THREAD;
use crate::protocol::End;

impl RunState {
    /// Follows real time, and closes the outside if nothing there can answer any more.
    pub(super) fn look_outside(&mut self) {
        self.now();
        self.model.scheduler.stop_waiting();
        if self.model.outside.is_open && self.is_outside_at_rest() {
            self.wake_changed_futexes();
            self.model.outside.is_open = false;
        }
    }

    /// Whether every child has ended, and the threads are at rest.
    pub(super) fn is_outside_at_rest(&mut self) -> bool {
        !self.has_processes() && self.are_threads_at_rest()
    }

    /// Whether every thread that runs without the turn waits for another thread, and no signal
    /// handler is running.
    fn are_threads_at_rest(&self) -> bool {
        let unscheduled = match HAS_UNSCHEDULED_THREAD.load(Relaxed) {
            // A thread that has finished counts too. Until it is gone, it has yet to wake its joiner.
            true => {
                let own: BTreeSet<Task> = self.tasks().chain([Task::current()]).collect();
                Task::all().filter(|task| !own.contains(task)).collect()
            }
            false => Vec::new(),
        };
        let is_at_rest = |thread: ActorIndex| {
            let local = self.locals[thread.0];
            local
                .task()
                .is_some_and(|task| match self.model.threads[thread].is_unhooked {
                    true => task.awaits_a_thread() && !local.is_in_hook.load(Relaxed),
                    false => task.is_asleep() != Some(false),
                })
        };
        // One thread may wake another that has been looked at already, and then go to sleep.
        let tasks = || self.tasks().chain(unscheduled.iter().copied());
        let work = || tasks().map(Task::cpu_time).sum::<Duration>();
        let before = work();
        unscheduled.iter().all(|task| task.awaits_a_thread())
            && self.model.threads.live().all(is_at_rest)
            && work() == before
    }

    /// Whether other processes, although they have not ended, can wake none of the threads, which
    /// all wait with no timeout. `switches` is what the last such look found of them.
    pub(super) fn is_beyond_answer(&mut self, switches: &mut Option<u64>) -> bool {
        if !self.model.outside.is_time_for_a_close_look() {
            return false;
        }
        let is_unhooked = |thread| self.model.threads[thread].is_unhooked;
        let are_unheard = self.pollers.is_empty()
            && !self.model.outside.has_shared_futex
            && !self.model.threads.live().any(is_unhooked)
            && self.unscheduled_tasks(Task::current()).is_empty()
            && !signals::has_handlers();
        let now = (!self.model.outside.is_permanent)
            .then(|| self.process.inherited_pipes.idle_descendants())
            .flatten();
        let are_idle = std::mem::replace(switches, now) == now && now.is_some();
        (are_unheard || are_idle) && self.are_threads_at_rest()
    }

    /// Ends the run, unless there is a thread or a child that the hooks have not known of.
    pub(super) fn confirm_deadlock(&mut self) {
        if !self.find_unknown(Task::current()) {
            self.end(End::Deadlock);
        }
    }

    /// Has a thread that the turn has been taken from act on a cancellation, in the call that it is
    /// blocked in.
    pub(crate) fn pass_on_cancellation(&mut self, thread: ActorIndex) {
        let it = &self.model.threads[thread];
        let mut handles = self
            .handles
            .iter()
            .filter(|_| it.is_cancelled && it.is_unhooked);
        if let Some((&handle, _)) = handles.find(|it| *it.1 == thread) {
            // SAFETY: the thread has not finished, and the program has asked for it.
            unsafe { c::pthread_cancel(handle) };
        }
    }
}
