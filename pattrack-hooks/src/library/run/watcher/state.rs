//! The watcher itself: accesses, atomics and edges.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};
use std::time::Duration;

use pattrack_scheduler::{ActorIndex, SiteKey, SiteMap};

use super::culprits::Culprits;
use super::unhooked::{Locator, Unhooked};
use crate::library::linux::arch;
use crate::library::role::{Local, Process};
use crate::library::run::stack::Walk;
use crate::memory::{Atomic, Conflict, Departure, Memory, Outcome, Quarantine, Seen, Slot, Tag};
use crate::protocol::{
    AccessKind, Culprit, Hazard, Landmark, MemoryAccess, OnHazard, Op, Operand, Provenance, Record,
    Step, Target,
};

/// A run logs this many hazards at most. More are the same few races, reached in other ways.
const MOST_HAZARDS: usize = 10_000;

/// Whose an atomic operation is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Site {
    /// It is one of std's own, whose orderings are not in doubt.
    is_std: bool,
    is_weak_exchange: bool,
}

pub(crate) struct Watcher {
    pub(super) memory: Memory,
    pub(super) process: &'static Process,
    pub(super) unhooked: Locator,
    /// The running thread, what it is running, and the scheduler's time when it was last in a hook.
    pub(super) local: &'static Local,
    actor: ActorIndex,
    now: Duration,
    /// Only a run that explains its hazards has them.
    pub(super) culprits: Option<Culprits>,
    pub(super) quarantine: Quarantine,
    /// Whether freed blocks go straight back to the allocator.
    pub(crate) reuses_blocks: bool,
    /// Whether a `#[global_allocator]` has been seen to hand out memory when Rust did not ask.
    pub(super) is_allocator_shared: bool,
    sites: SiteMap<Site>,
    /// The thread's last operation was a `SeqCst` update.
    follows_locked_update: bool,
    /// A hazard that is not logged yet. That of an atomic operation waits for its event, and a plain
    /// read that races with an atomic write may be taken back by a compare-and-swap.
    pending: Option<Hazard>,
    reported: BTreeSet<[u32; 2]>,
    /// What is yet to be logged.
    news: Vec<Record<'static>>,
}

impl Watcher {
    /// One for a run whose first thread is `body`.
    pub(in crate::library::run) fn new(process: &'static Process, body: &'static Local) -> Self {
        let explains = process.settings.on_hazard != OnHazard::Stop;
        body.slot.store(Slot::FIRST.0, Relaxed);
        Self {
            memory: Memory::new(explains),
            process,
            unhooked: Locator::new(),
            local: body,
            actor: body.index,
            now: Duration::ZERO,
            culprits: explains.then(Culprits::default),
            quarantine: Quarantine::default(),
            reuses_blocks: false,
            is_allocator_shared: false,
            sites: SiteMap::default(),
            follows_locked_update: false,
            pending: None,
            reported: BTreeSet::new(),
            news: Vec::new(),
        }
    }

    /// Says which thread has the turn, and what it runs.
    #[inline]
    pub(in crate::library::run) fn resume(
        &mut self,
        local: &'static Local,
        actor: ActorIndex,
        now: Duration,
    ) {
        (self.local, self.actor, self.now) = (local, actor, now);
        self.memory.run(Slot(local.slot.load(Relaxed)));
        self.catch_up();
    }

    /// Accounts for what code without hooks has done since the thread's last hook.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        if self.unhooked.own().has_news() {
            self.account_for_unhooked();
        }
    }

    #[cold]
    fn account_for_unhooked(&mut self) {
        let unhooked = self.unhooked.own();
        if unhooked.has_fenced.take() {
            self.memory.full_fence();
        }
        // What an allocator does to keep its own books orders nothing of the test's.
        if unhooked.has_synchronised.take() && !self.is_in_allocator() {
            self.memory.unknown_operations();
            self.memory.release(Target::Io.key().0);
        }
        // C code may be calling back, or waiting in a hook, and go on when that returns.
        if self.local.is_foreign.load(Relaxed) || self.is_within_call(unhooked) {
            unhooked.has_synchronised.set(true);
        } else {
            unhooked.call.set(0);
        }
    }

    /// Whether the outermost call of C code may still be going on.
    fn is_within_call(&self, unhooked: &Unhooked) -> bool {
        let (slot, [bottom, top]) = (unhooked.call.get(), self.local.stack());
        (arch::frame_pointer().max(bottom)..top).contains(&slot)
            // SAFETY: it is in the part of the thread's stack that is in use.
            && unsafe { (slot as *const usize).read_volatile() } == unhooked.return_address.get()
    }

    /// Whether there is anything to log, or a limit has been passed.
    #[inline]
    pub(in crate::library::run) fn has_news(&self) -> bool {
        !self.news.is_empty() || self.memory.has_steps() || self.memory.excess().is_some()
    }

    pub(in crate::library::run) fn take_news(&mut self) -> Vec<Record<'static>> {
        self.note_steps();
        self.news
            .extend(self.memory.excess().map(Record::Unwatched));
        std::mem::take(&mut self.news)
    }

    fn note_steps(&mut self) {
        self.news.extend(self.memory.take_steps().map(Record::Step));
    }

    fn stack(&self) -> Walk {
        let mut walk = Walk::new();
        walk.extend(self.process, arch::frame_pointer(), self.local.stack());
        walk
    }

    /// Stands for what the thread is doing now.
    #[inline]
    pub(super) fn tag(&mut self) -> Tag {
        match self.culprits {
            Some(_) => self.explained_tag(),
            None => Tag::default(),
        }
    }

    #[inline(never)]
    fn explained_tag(&mut self) -> Tag {
        let (walk, actor) = (self.stack(), self.actor.0 as u32);
        (self.culprits.as_mut()).map_or_else(Tag::default, |it| it.tag(actor, walk.frames()))
    }

    /// A plain read or write.
    #[inline]
    pub(crate) fn access(&mut self, range: Range<usize>, kind: AccessKind) {
        if self.is_in_allocator() {
            return self.access_by_allocator(range, kind);
        }
        let tag = self.tag();
        if let Some(conflict) = self.memory.access(range.clone(), kind, tag) {
            if !self.excuses(&conflict, range) {
                self.report(conflict);
            }
        }
    }

    #[cold]
    pub(super) fn report(&mut self, conflict: Conflict) {
        self.settle();
        let Conflict {
            address,
            first,
            second,
        } = conflict;
        let pair = [first.tag.0, second.tag.0];
        let is_known = self.culprits.is_some() && self.reported.contains(&pair);
        if is_known || self.reported.len() >= MOST_HAZARDS {
            return;
        }
        self.reported.insert(pair);
        let access = |it: Seen, culprit| MemoryAccess {
            kind: it.kind,
            slot: it.slot.0,
            time: it.time,
            culprit,
        };
        let (culprits, actor) = (self.culprits.as_ref(), self.actor.0 as u32);
        let frames = self.stack().frames().to_vec();
        self.pending = Some(Hazard {
            address: address as u64,
            accesses: [
                access(first, culprits.and_then(|it| it.get(first.tag))),
                access(second, Some(Culprit { actor, frames })),
            ],
            provenance: culprits.map_or(Provenance::Unknown, |it| it.provenance(address)),
        });
        let is_atomic = matches!(
            second.kind,
            AccessKind::AtomicRead | AccessKind::AtomicWrite
        );
        if !is_atomic && (first.kind, second.kind) != (AccessKind::AtomicWrite, AccessKind::Read) {
            self.settle();
        }
    }

    /// The thread has gone on, so the hazard that was pending stands.
    #[inline]
    pub(in crate::library::run) fn settle(&mut self) {
        if let Some(hazard) = self.pending.take() {
            self.note_steps();
            self.news.push(Record::Hazard(Box::new(hazard)));
        }
    }

    /// The thread is about to make a compare-and-swap on `range`. The compiler turns `fetch_max`
    /// and `fetch_min` into a loop of those, which it starts with a plain read.
    #[inline]
    pub(crate) fn prepare_exchange(&mut self, range: Range<usize>) {
        (self.pending).take_if(|it| {
            it.accesses[1].kind == AccessKind::Read && range.contains(&(it.address as usize))
        });
        self.memory.retract_read(range);
    }

    /// An atomic operation that finds `value` in memory. If it is an event, `site` is its key, and
    /// `choose` decides whether it departs from sequential consistency.
    #[inline]
    pub(crate) fn atomic(
        &mut self,
        atomic: &Atomic,
        value: u128,
        site: Option<SiteKey>,
        mut choose: impl FnMut(Departure, usize) -> usize,
    ) -> Outcome {
        let (tag, is_in_allocator) = (self.tag(), self.is_in_allocator());
        if is_in_allocator {
            self.memory.forget_accesses(atomic.range());
        }
        let known = site.filter(|_| !is_in_allocator).map(|key| self.site(key));
        let may_fail = |site: Site| site.is_weak_exchange && atomic.size <= 8;
        let choose = |departure, count| match known {
            None | Some(Site { is_std: true, .. }) => 0,
            Some(it) if departure == Departure::SpuriousFailure && !may_fail(it) => 0,
            Some(_) => choose(departure, count),
        };
        let outcome = self.memory.atomic(atomic, (value, self.now), tag, choose);
        let step = outcome.step;
        self.follows_locked_update = step.acquires && step.releases && atomic.ordering == SeqCst;
        if self.culprits.is_some() || step.departs() {
            self.note_steps();
            let is_event = site.is_some();
            self.news.push(Record::Step(Step { is_event, ..step }));
        }
        if let Some(conflict) = outcome.conflict {
            self.report(conflict);
        }
        // Before it had assembly for that, smol made a fence of an exchange on a new local.
        if self.follows_locked_update && step.source == 0 && self.is_new_local(atomic.address) {
            self.memory.full_fence();
        }
        outcome
    }

    /// Whether `address` is in one of the few innermost frames of the test's.
    fn is_new_local(&self, address: usize) -> bool {
        /// `compare_exchange` takes two frames without optimisation.
        const FRAMES: usize = 3;
        let ([bottom, top], mut walk) = (self.local.stack(), Walk::new());
        (bottom..top).contains(&address) && {
            walk.extend(self.process, arch::frame_pointer(), [bottom, address]);
            walk.frames().len() <= FRAMES
        }
    }

    #[inline]
    fn site(&mut self, key: SiteKey) -> Site {
        self.sites.get(key).unwrap_or_else(|| {
            let (walk, landmarks) = (self.stack(), &self.process.landmarks);
            let mut frames = walk
                .frames()
                .iter()
                .map(|&it| landmarks.at(u64::from(it).wrapping_sub(1)));
            // An optimiser would have inlined the method that calls that function.
            let unoptimised = [Some(Landmark::WeakExchange), Some(Landmark::AtomicApi)];
            let is_api = |it: &Option<_>| unoptimised.contains(it);
            let site = Site {
                is_weak_exchange: frames.clone().take(2).eq(unoptimised),
                is_std: frames.find(|it| !is_api(it)) == Some(Some(Landmark::Std)),
            };
            *self.sites.entry(key) = site;
            site
        })
    }

    pub(crate) fn fence(&mut self, ordering: Ordering) {
        match ordering {
            SeqCst => self.memory.full_fence(),
            _ => (self.memory).fence(ordering != Ordering::Release, ordering != Ordering::Acquire),
        }
    }

    /// On x86, every update is a fence. crossbeam-epoch relies on that, and says so with a
    /// `compiler_fence` just after one.
    pub(crate) fn compiler_fence(&mut self, ordering: Ordering) {
        let is_x86 = cfg!(target_arch = "x86_64");
        if std::mem::take(&mut self.follows_locked_update) && ordering == SeqCst && is_x86 {
            self.memory.full_fence();
        }
    }

    pub(crate) fn fence_all_threads(&mut self) {
        self.memory.fence_all_threads();
    }

    pub(in crate::library::run) fn release(&mut self, target: Target) {
        self.memory.release(target.key().0);
    }

    pub(in crate::library::run) fn acquire(&mut self, target: Target) {
        self.memory.acquire(target.key().0);
    }

    /// The thread has spawned `child`.
    pub(crate) fn spawn(&mut self, child: &Local) {
        (child.is_foreign).store(self.unhooked.own().has_synchronised.get(), Relaxed);
        child.slot.store(self.memory.spawn().0, Relaxed);
    }

    /// The thread starts, on a `stack` that has its thread-locals too, and that may have been another's.
    pub(crate) fn start(&mut self, stack: Range<usize>) {
        (self.unhooked.own().has_synchronised).set(self.local.is_foreign.load(Relaxed));
        self.forget(stack.clone());
        if let Some(culprits) = &mut self.culprits {
            culprits.add_stack(stack, self.local.index.0 as u32);
        }
    }

    /// Adds the edges of an event.
    #[inline]
    pub(in crate::library::run) fn record(&mut self, op: Op, operand: Operand) {
        self.add_edges(op, operand);
        // An exit is the last that the thread's slot has of it.
        if op != Op::Exit {
            self.memory.mark_event();
        }
    }

    fn add_edges(&mut self, op: Op, operand: Operand) {
        match (op, operand) {
            (Op::Exit, Operand::Thread(thread)) => self.memory.exit(Target::Thread(thread).key().0),
            (Op::Join, Operand::Thread(thread)) => {
                self.acquire(Target::Thread(thread));
                self.memory.close(Target::Thread(thread).key().0);
            }
            (Op::FutexWait, Operand::Futex { address, .. }) => {
                self.acquire(Target::Memory(address))
            }
            (
                Op::FutexWake,
                Operand::Futex {
                    address,
                    woken: 1..,
                },
            ) => {
                self.release(Target::Memory(address));
            }
            (Op::IoPoll | Op::IoTimeout, _) => self.acquire(Target::Io),
            (Op::FileRead, _) => self.acquire(Target::Files),
            (Op::IoRead | Op::IoWrite, _) => self.pass_through(Target::Io),
            (Op::FileWrite, _) => self.pass_through(Target::Files),
            _ => {}
        }
    }

    fn pass_through(&mut self, target: Target) {
        self.acquire(target);
        self.release(target);
    }
}
