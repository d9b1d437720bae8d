//! Where the run meets the watcher: the edges that hooks give it, its choices, and its records.

use std::sync::atomic::Ordering::Relaxed;

use pattrack_scheduler::Kind;

use super::state::{RunState, lock};
use super::turn::Turn;
use super::watcher::{Watcher, access};
use crate::library::linux::{errno, set_errno};
use crate::library::role::{HAS_HIDDEN_CODE, HAS_UNSCHEDULED_THREAD, Local};
use crate::memory::{Atomic, Departure, Outcome};
use crate::protocol::{End, OnHazard, Record, Target, Unwatched};

/// Calls `act` on the watcher, if the calling thread has the turn, is in the test's code, and is
/// being watched. That is no place to switch, and costs the run no step.
#[inline(always)]
pub(crate) fn watch<T>(act: impl FnOnce(&mut Watcher) -> T) -> Option<T> {
    access::with(act, log_news)
}

#[inline(never)]
fn log_news(watcher: &mut Watcher) {
    let errno = errno();
    lock().log_news(watcher);
    set_errno(errno);
}

impl RunState {
    /// Goes on without watching memory.
    pub(super) fn stop_watching(&mut self, why: Unwatched) {
        // What threads do after the body is of little interest, and not worth a note.
        if access::stop() && self.model.last_step.is_none() {
            self.log.add(&Record::Unwatched(why));
        }
    }

    /// Stops watching if a thread or some code may order others unseen. Returns whether it is off.
    #[inline]
    fn has_lost_sight(&mut self) -> bool {
        if HAS_UNSCHEDULED_THREAD.load(Relaxed) {
            self.stop_watching(Unwatched::UnscheduledThread);
        } else if HAS_HIDDEN_CODE.load(Relaxed) {
            self.stop_watching(Unwatched::ForeignCode);
        }
        !access::is_on()
    }

    pub(super) fn log_news(&mut self, watcher: &mut Watcher) {
        let news = watcher.take_news();
        if self.has_lost_sight() {
            return;
        }
        // Past a limit, the model may have lost an edge.
        if let Some(&Record::Unwatched(why)) = news.last() {
            return self.stop_watching(why);
        }
        for record in news {
            self.log.add(&record);
            let goes_on = self.process.settings.on_hazard == OnHazard::ExplainAll;
            if matches!(record, Record::Hazard(_)) && !goes_on {
                self.end(End::Hazard);
            }
        }
    }
}

impl Turn {
    /// Calls `act` on the watcher and the run, if memory is being watched.
    #[inline(always)]
    pub(crate) fn watch<T>(
        &mut self,
        act: impl FnOnce(&mut Watcher, &mut RunState) -> T,
    ) -> Option<T> {
        if !access::is_on() || self.has_lost_sight() {
            return None;
        }
        // SAFETY: a thread that is in a hook and is not waiting has the turn, and `act` cannot
        // reach this one to get the watcher again.
        let watcher = unsafe { access::watcher() }?;
        watcher.resume(self.local(), self.index(), self.model.scheduler.now());
        let result = act(watcher, self);
        if watcher.has_news() {
            self.log_news(watcher);
        }
        Some(result)
    }

    /// Puts all that the thread has done before whoever acquires `target` later.
    pub(crate) fn release(&mut self, target: Target) {
        self.watch(|watcher, _| watcher.release(target));
    }

    /// Puts all that the thread will do after every earlier release of `target`.
    pub(crate) fn acquire(&mut self, target: Target) {
        self.watch(|watcher, _| watcher.acquire(target));
    }

    /// Makes the operation that the thread has announced, on memory that has this `value`. Gives
    /// `None` if memory is not being watched.
    #[inline]
    pub(crate) fn make_atomic(&mut self, atomic: &Atomic, value: u128) -> Option<Outcome> {
        let (actor, site) = (self.index(), self.thread().stack.key);
        self.watch(|watcher, run| {
            watcher.atomic(atomic, value, Some(site), |departure, count| {
                let kind = match departure {
                    Departure::StaleLoad => Kind::StaleLoad,
                    Departure::BufferedStore => Kind::BufferedStore,
                    Departure::SpuriousFailure => Kind::SpuriousFailure,
                };
                // A test with one thread would otherwise be searched for this alone.
                match run.has_spawned {
                    true => run.model.scheduler.pick(actor, kind, count),
                    false => 0,
                }
            })
        })
    }

    /// Tells the watcher of the thread that this one has just added.
    pub(crate) fn watch_spawn(&mut self, child: &Local) {
        let actor = self.index();
        self.watch(|watcher, run| {
            watcher.spawn(child);
            if !std::mem::replace(&mut run.has_spawned, true) {
                watcher.reuses_blocks = run.model.scheduler.pick(actor, Kind::ReuseMemory, 2) == 1;
            }
        });
    }
}
