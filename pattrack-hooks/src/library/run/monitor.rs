//! What libtest's main thread does during a run. It waits for the outside while no thread can run,
//! declares deadlocks, takes the turn from a thread that has stalled, and keeps the time limit.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use pattrack_scheduler::ActorIndex;

use super::state::{RunState, lock};
use super::watcher::access;
use crate::library::linux::task::Task;
use crate::library::linux::{c, errno, real_time, set_errno};
use crate::library::model::{Holder, Look, Watchdog};
use crate::library::role::{HAS_UNSCHEDULED_THREAD, MONITOR, ROLE, Role};
use crate::protocol::{End, Record, Unwatched};

/// How often it looks at a run whose threads are working. Each look takes the run's core for a
/// moment, and a thread that blocks unseen waits for three of them.
const TICK: Duration = Duration::from_millis(4);
/// For how long a thread may run with no hook while others might want to. The run does not replay
/// once the turn has been taken, so this is longer than ordinary computing lasts.
const PATIENCE: Duration = Duration::from_secs(1);
/// The same once the body has finished, where every run would wait for it and no verdict does.
const PATIENCE_AFTER_BODY: Duration = Duration::from_millis(10);
/// How often it looks at whether the run has its core to itself. It is many of the kernel's time
/// slices, so that the share which the run has had means something.
const BALANCING: Duration = Duration::from_millis(50);

/// Returns when the body has finished and the other threads are stopped. Any other end of the run
/// ends the process.
pub(crate) fn watch_run() {
    watch();
    let mut run = lock();
    // libtest goes on, and takes locks that the others may get from it.
    access::stop();
    run.log_totals();
    run.log.add(&Record::End(End::Finished));
    ROLE.set(Role::Finishing(0));
}

/// Lets a stopped thread go on to its next hook, because libtest waits for a lock that one of them
/// may hold: standard output's, or a global allocator's. Any further, and it might have released
/// the lock and taken it again. Returns whether a thread could go on, or may yet.
pub(crate) fn resume_run() -> bool {
    let (role, errno) = (ROLE.replace(Role::Harness(false)), errno());
    let mut run = lock();
    run.model.last_step = Some(0);
    let gate = match run.model.holder {
        Holder::Over(Some(thread)) => {
            run.model.holder = Holder::Thread(thread);
            &run.locals[thread.0].gate
        }
        _ => {
            run.model.scheduler.stop_steering();
            run.model.skip_to_next_timer();
            run.pass_turn()
        }
    };
    let can_go_on = run.model.holder != Holder::Over(None) || !run.is_outside_at_rest();
    drop(run);
    gate.open();
    watch();
    ROLE.set(role);
    set_errno(errno);
    can_go_on
}

/// Lets the stopped threads go on until the process ends, because libtest's main thread waits for
/// them in a destructor or a function of `atexit`. It is unscheduled from here on, and a new thread
/// is the monitor.
pub(crate) fn resume_for_good() {
    let errno = errno();
    ROLE.set(Role::Unscheduled);
    HAS_UNSCHEDULED_THREAD.store(true, Relaxed);
    std::thread::spawn(|| {
        loop {
            // The first may only have missed a wake-up that came as it looked.
            if !resume_run() && !resume_run() {
                end_in_deadlock();
            }
        }
    });
    set_errno(errno);
}

/// Does that if the calling thread is libtest's main one, and is about to wait.
#[inline]
pub(crate) fn resume_if_exiting() {
    if let Role::Finishing(_) = ROLE.get() {
        resume_for_good();
    }
}

/// Whether the thread with this `handle` is one of the run's that has not finished.
pub(crate) fn is_stopped(handle: c::Pthread) -> bool {
    let run = lock();
    (run.handles.get(&handle)).is_some_and(|&thread| !run.model.threads[thread].is_finished)
}

/// Ends a run in which libtest waits for a lock that will never be released.
pub(crate) fn end_in_deadlock() -> ! {
    lock().end(End::Deadlock)
}

fn watch() {
    let (mut watchdog, mut share) = (Watchdog::default(), None);
    let (mut pause, mut is_idle, mut switches) = (TICK, false, None);
    loop {
        let since = Instant::now();
        MONITOR.wait_for(pause);
        let mut run = lock();
        if is_idle {
            run.waited += since.elapsed();
        }
        if run.is_out_of_time() {
            run.end(End::TimedOut);
        }
        let gate = match run.model.holder {
            Holder::Over(_) => return,
            Holder::Thread(thread) if run.is_stalled(thread, &mut watchdog) => {
                run.waited += watchdog.time_without_hooks();
                run.stop_watching(Unwatched::UnscheduledThread);
                run.model.take_turn_from(thread);
                run.open_outside();
                run.pass_on_cancellation(thread);
                Some(run.pass_turn())
            }
            Holder::Thread(_) => {
                run.balance(&mut share);
                run.model
                    .note_cpu_time(real_time(c::CLOCK_PROCESS_CPUTIME_ID));
                None
            }
            Holder::Nobody | Holder::Stuck => {
                run.look_outside();
                if run.model.outside.is_open {
                    run.end_if_in_cycle(true);
                }
                let mut gate = run.pass_turn();
                if run.model.holder == Holder::Stuck && !run.model.outside.is_open {
                    run.confirm_deadlock();
                } else if run.model.holder == Holder::Stuck && run.is_beyond_answer(&mut switches) {
                    // An answer may have come just before.
                    gate = run.pass_turn();
                    if run.model.holder == Holder::Stuck {
                        run.end(End::Deadlock);
                    }
                }
                Some(gate)
            }
        };
        is_idle = matches!(run.model.holder, Holder::Nobody | Holder::Stuck);
        pause = if is_idle {
            run.model.outside.next_pause()
        } else {
            TICK
        };
        drop(run);
        if let Some(gate) = gate.filter(|_| !is_idle) {
            gate.open();
        }
    }
}

impl RunState {
    /// Whether `thread`, which has the turn, has blocked or has run for long with no hook.
    fn is_stalled(&self, thread: ActorIndex, watchdog: &mut Watchdog) -> bool {
        let (local, model) = (self.locals[thread.0], &self.model);
        let patience = match model.last_step {
            Some(_) => PATIENCE_AFTER_BODY,
            None if model.scheduler.ready_threads() > 0 || model.next_deadline().is_some() => {
                PATIENCE
            }
            None => Duration::MAX,
        };
        // A thread that enters a hook during the look sleeps on the lock that the monitor holds.
        let is_away = || !local.is_in_hook.load(Relaxed);
        local.task().is_some_and(|task| {
            let look = || Look {
                cpu_time: task.cpu_time(),
                is_asleep: task.is_asleep(),
            };
            is_away() && watchdog.is_stalled(look, self.calls, patience) && is_away()
        })
    }

    /// Moves a long run that has had to share its core. The monitor is free to go where it likes,
    /// so the kernel will have woken it on an idle core if there is one.
    fn balance(&mut self, share: &mut Option<(Instant, Duration)>) {
        let now = (Instant::now(), real_time(c::CLOCK_PROCESS_CPUTIME_ID));
        let Some((since, used)) = *share else {
            self.affinity.release();
            *share = Some(now);
            return;
        };
        if now.0 - since >= BALANCING {
            if (now.1 - used) * 3 < (now.0 - since) * 2 {
                let tasks: Vec<Task> = self.tasks().collect();
                self.affinity.move_here(tasks.into_iter());
            }
            *share = Some(now);
        }
    }
}
