//! The state of the model, plain accesses, and everything but atomics that orders threads.

use std::collections::BTreeMap;
use std::ops::Range;

use super::clock::{Clock, Time};
use super::history::History;
use super::shadow::{Conflict, Entry, Found, Seen, Shadow, Tag};
use super::threads::{Slot, Thread, Threads};
use crate::protocol::{AccessKind, MAX_WATCHED_ATOMICS, Step, StepKind, Unwatched};

/// No atomic is larger than this many bytes.
pub(super) const WIDEST: usize = 16;
/// With more threads than this, the limit on atomics shrinks, so that their clocks stay bounded.
const FEW_THREADS: usize = 32;

/// A lock, a pipe or the like: what its releases have left, and the time of the last.
#[derive(Default)]
pub(super) struct Channel {
    pub(super) clock: Clock,
    causes: Clock,
    time: Time,
}

/// The memory of one run. Its operations are those of the thread that was last [`run`](Self::run).
pub(crate) struct Memory {
    pub(super) threads: Threads,
    pub(super) running: Slot,
    /// The time of the latest step.
    pub(super) now: Time,
    /// The running thread and its time, as the shadow has them.
    pub(super) entry: Entry,
    pub(super) shadow: Shadow,
    /// By their addresses.
    pub(super) atomics: BTreeMap<usize, History>,
    pub(super) channels: BTreeMap<u64, Channel>,
    /// What the `SeqCst` fences have left.
    pub(super) fences: Channel,
    /// What code without hooks may have released.
    pub(super) unhooked: Clock,
    /// The time of each thread's last `SeqCst` fence or write, which empties its store buffer.
    pub(super) drained: Clock,
    /// The time of each thread's last release of any kind.
    pub(super) releases: Clock,
    /// The steps that have not been taken yet, if they are wanted.
    pub(super) steps: Option<Vec<Step>>,
    excess: Option<Unwatched>,
}

impl Memory {
    /// One with a single thread, [`Slot::FIRST`]. It `keeps_steps` for [`take_steps`](Self::take_steps).
    pub(crate) fn new(keeps_steps: bool) -> Self {
        Self {
            threads: Threads::new(),
            running: Slot::FIRST,
            now: 0,
            entry: Entry::at(Slot::FIRST, 1),
            shadow: Shadow::new(),
            atomics: BTreeMap::new(),
            channels: BTreeMap::new(),
            fences: Channel::default(),
            unhooked: Clock::default(),
            drained: Clock::default(),
            releases: Clock::default(),
            steps: keeps_steps.then(Vec::new),
            excess: None,
        }
    }

    /// The limit that it has passed, after which its answers mean nothing.
    #[inline]
    pub(crate) fn excess(&self) -> Option<Unwatched> {
        self.excess
    }

    /// The steps since the last call, but for those of atomics, which their outcomes have.
    pub(crate) fn take_steps(&mut self) -> impl Iterator<Item = Step> {
        self.steps.iter_mut().flat_map(|steps| steps.drain(..))
    }

    /// Whether there are any.
    #[inline]
    pub(crate) fn has_steps(&self) -> bool {
        self.steps.as_ref().is_some_and(|steps| !steps.is_empty())
    }

    /// Makes this thread the running one.
    #[inline]
    pub(crate) fn run(&mut self, slot: Slot) {
        self.running = slot;
        self.entry = Entry::at(slot, self.threads.all[slot.entry()].clock.get(slot.entry()));
    }

    /// Starts a thread.
    pub(crate) fn spawn(&mut self) -> Slot {
        let source = self.begin_step();
        let child = self.threads.add(self.running, source + 3);
        self.end_step(self.step(StepKind::Store, 0));
        self.now += 2;
        let Some(child) = child else {
            self.excess = Some(Unwatched::Threads);
            return self.running;
        };
        let start = Step {
            slot: child.0,
            ..self.step(StepKind::Load, source)
        };
        self.steps.iter_mut().for_each(|steps| steps.push(start));
        child
    }

    /// Ends the running thread. Whoever [acquires](Self::acquire) `channel` joins it.
    pub(crate) fn exit(&mut self, channel: u64) {
        self.release(channel);
        self.threads.end(self.running, self.now);
    }

    /// Puts all that the thread has done before whoever acquires `channel` later.
    pub(crate) fn release(&mut self, channel: u64) {
        let time = self.begin_step();
        let it = self.channels.entry(channel).or_default();
        let thread = &self.threads.all[self.running.entry()];
        it.clock.join(&thread.clock);
        it.causes.join(&thread.causes);
        let source = std::mem::replace(&mut it.time, time);
        self.end_step(Step {
            acquires: false,
            ..self.step(StepKind::Update, source)
        });
        self.check_atomics();
    }

    /// Puts all that the thread will do after every earlier release of `channel`.
    pub(crate) fn acquire(&mut self, channel: u64) {
        let Some(it) = self.channels.get(&channel) else {
            return;
        };
        let source = it.time;
        let thread = &mut self.threads.all[self.running.entry()];
        thread.clock.join(&it.clock);
        thread.causes.join(&it.causes);
        self.begin_step();
        self.end_step(Step {
            releases: false,
            ..self.step(StepKind::Load, source)
        });
    }

    /// Forgets a channel that nobody will acquire again.
    pub(crate) fn close(&mut self, channel: u64) {
        self.channels.remove(&channel);
    }

    /// A fence that `acquires`, `releases` or both.
    pub(crate) fn fence(&mut self, acquires: bool, releases: bool) {
        self.begin_step();
        let thread = self.thread();
        if acquires {
            thread.clock.join(&thread.unacquired);
        }
        if releases {
            thread.released.clone_from(&thread.clock);
        }
        self.end_step(Step {
            acquires,
            releases,
            ..self.step(StepKind::Fence, 0)
        });
    }

    /// A step that orders nothing, and only shows where an event lies among the accesses.
    pub(crate) fn mark_event(&mut self) {
        self.begin_step();
        let (acquires, releases, is_event) = (false, false, true);
        let step = Step {
            acquires,
            releases,
            is_event,
            ..self.step(StepKind::Fence, 0)
        };
        self.steps.iter_mut().for_each(|steps| steps.push(step));
        self.end_step(step);
    }

    /// A `SeqCst` fence.
    pub(crate) fn full_fence(&mut self) {
        self.fence(true, false);
        let time = self.begin_step();
        let clock = &mut self.threads.all[self.running.entry()].clock;
        clock.join(&self.fences.clock);
        clock.set(Clock::SEQ_CST, time);
        self.drained.set(self.running.entry(), time);
        self.fences.clock.clone_from(clock);
        let source = std::mem::replace(&mut self.fences.time, time);
        self.end_step(self.step(StepKind::Update, source));
        self.fence(false, true);
    }

    /// Stands for code without hooks, which may have acquired anything, and released it again.
    pub(crate) fn unknown_operations(&mut self) {
        self.threads.all[self.running.entry()]
            .clock
            .join(&self.releases);
        self.full_fence();
        self.unhooked.clone_from(&self.fences.clock);
    }

    /// A `SeqCst` fence in every thread, as `membarrier` makes.
    pub(crate) fn fence_all_threads(&mut self) {
        let caller = self.running;
        self.full_fence();
        for slot in (Slot::FIRST.0..self.threads.all.len() as u16).map(Slot) {
            self.run(slot);
            self.full_fence();
        }
        self.run(caller);
        self.full_fence();
    }

    /// Whether a plain [`access`](Self::access) would find nothing and change nothing.
    #[inline(always)]
    pub(crate) fn is_known(&self, address: usize, size: usize, kind: AccessKind) -> bool {
        (self.shadow).is_known(address, size, self.entry.of_kind(kind))
    }

    /// Reads, writes or frees `range`. Freed memory stays so until it is [forgotten](Self::forget).
    #[inline]
    pub(crate) fn access(
        &mut self,
        range: Range<usize>,
        kind: AccessKind,
        tag: Tag,
    ) -> Option<Conflict> {
        let clock = &self.threads.all[self.running.entry()].clock;
        let (entry, shadow) = (self.entry.of_kind(kind), &mut self.shadow);
        let found: Found = match kind {
            AccessKind::Free => shadow.free(range.clone(), entry, tag, clock),
            _ => shadow.add(range.clone(), entry, tag, clock),
        };
        if found.replaces_atomic {
            self.forget_atomics(range);
        }
        if found.is_full {
            self.excess = Some(Unwatched::Bytes);
        }
        found.conflict
    }

    /// Takes back a plain read of `range` that the thread has made since its last step.
    pub(crate) fn retract_read(&mut self, range: Range<usize>) {
        self.shadow.retract(range, self.entry);
    }

    /// Forgets all about `range`, which has a new owner.
    pub(crate) fn forget(&mut self, range: Range<usize>) {
        self.shadow.forget(range.clone());
        self.forget_atomics(range.clone());
        let range = range.start as u64..range.end as u64;
        while let Some((&channel, _)) = self.channels.range(range.clone()).next() {
            self.close(channel);
        }
    }

    /// Forgets who has accessed `range`, and whether it is freed.
    pub(crate) fn forget_accesses(&mut self, range: Range<usize>) {
        self.shadow.forget(range);
    }

    /// Whether `access` happens before whatever the thread does next.
    pub(crate) fn follows(&self, access: Seen) -> bool {
        access.time
            <= self.threads.all[self.running.entry()]
                .clock
                .get(access.slot.entry())
    }

    fn forget_atomics(&mut self, range: Range<usize>) {
        while let Some((&address, _)) = self.atomics.range(range.clone()).next() {
            self.atomics.remove(&address);
        }
    }

    pub(super) fn check_atomics(&mut self) {
        let width = self.threads.all.len().max(FEW_THREADS);
        if (self.atomics.len() + self.channels.len()) * width > MAX_WATCHED_ATOMICS * FEW_THREADS {
            self.excess = Some(Unwatched::Atomics);
        }
    }

    #[inline]
    pub(super) fn thread(&mut self) -> &mut Thread {
        &mut self.threads.all[self.running.entry()]
    }

    /// Gives the new step's time, which is the thread's own until the step ends.
    #[inline]
    pub(super) fn begin_step(&mut self) -> Time {
        // Half of the times are left, so that no operation has to stop halfway.
        if self.now > Time::MAX / 2 {
            self.excess = Some(Unwatched::Steps);
        }
        self.now += 2;
        self.set_time(self.now);
        self.now
    }

    /// What the thread does from now on is later than anything that the step has released.
    #[inline]
    pub(super) fn end_step(&mut self, step: Step) {
        if step.releases {
            self.releases.set(self.running.entry(), self.now);
        }
        if let Some(steps) = self.steps.as_mut().filter(|_| !step.is_event) {
            steps.push(step);
        }
        self.set_time(self.now + 1);
    }

    #[inline]
    fn set_time(&mut self, time: Time) {
        let slot = self.running;
        self.thread().clock.set(slot.entry(), time);
        self.entry = Entry::at(slot, time);
    }

    /// The current step, as one that acquires and releases.
    pub(super) fn step(&self, kind: StepKind, source: Time) -> Step {
        Step {
            time: self.now,
            slot: self.running.0,
            kind,
            acquires: true,
            releases: true,
            source,
            missed: 0,
            is_spurious: false,
            is_event: false,
        }
    }
}
