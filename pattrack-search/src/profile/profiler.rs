//! Gathers a profile, in one pass over a run's trace.

use std::ops::ControlFlow;

use foldhash::{HashMap, HashSet};
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{
    Access, Catalog, Event, Key, ObjectKind, Phase, Sink, Site, Trace, TraceError,
};
use pattrack_scheduler::SiteMap;

use super::sharing::Sharing;
use super::visits::{FEW, Kept, Nesting, Profile, Visit};
use crate::executor::{Caller, SiteKind, Summary};

/// Only so many of a run's first threads and events are looked at.
const MOST_THREADS: usize = 512;
const MOST_EVENTS: usize = 500_000;
/// How many visits to one site by one thread are kept, besides the last.
const MOST_VISITS: usize = 1024;
/// How many events are kept for finding near misses.
const MOST_KEPT: usize = 20_000;
/// How many nested acquisitions are kept for finding lock cycles.
const MOST_NESTINGS: usize = 4096;

/// Where one thread has got to.
#[derive(Default)]
struct Progress {
    tick: u64,
    counts: SiteMap<u64>,
    /// For each site, 1 more than the index of the thread's list of visits, or 0.
    lists: Vec<usize>,
    locks: Vec<Visit>,
    previous: Option<(usize, u64)>,
    /// The user's call that it is in, and the tick of that call's first event.
    call: Option<(Caller, u64)>,
}

struct Profiler<'a> {
    profile: Profile<'a>,
    callers: Vec<Option<Caller>>,
    /// For each site, whether it fits a step, or opens or closes a call that a step may be in.
    is_needed: Vec<bool>,
    has_patterns: bool,
    threads: Vec<Progress>,
    sharing: Sharing,
    /// The last visit to each object.
    latest: Vec<Option<Visit>>,
    /// For each object that stands for a thread, the last thread and tick to have written it.
    lifecycle: HashMap<usize, (usize, u64)>,
    /// The thread, the outer lock and the inner one of each nesting.
    nested: HashSet<(usize, usize, usize)>,
    events: usize,
}

/// The profile of the run that `trace` and `run` describe.
pub(crate) fn profile<'a>(
    trace: &mut dyn Trace,
    run: &'a Summary,
    callers: Vec<Option<Caller>>,
    patterns: &[Pattern],
) -> Result<Profile<'a>, TraceError> {
    let is_needed = |site: &Site| {
        let mut steps = patterns.iter().flat_map(Pattern::steps);
        steps.any(|step| site.phase != Phase::Plain || step.fits(site))
    };
    let threads = run.threads.len().min(MOST_THREADS);
    let mut profiler = Profiler {
        profile: Profile {
            sites: &run.sites,
            threads: &run.threads[..threads],
            lists: Vec::new(),
            last_polls: Vec::new(),
            nestings: Vec::new(),
            kept: Vec::new(),
            spawns: vec![Vec::new(); threads],
            probed: Vec::new(),
        },
        callers,
        is_needed: trace.catalog().sites.iter().map(is_needed).collect(),
        has_patterns: !patterns.is_empty(),
        threads: (0..threads).map(|_| Progress::default()).collect(),
        sharing: Sharing::new(threads),
        latest: Vec::new(),
        lifecycle: HashMap::default(),
        nested: HashSet::default(),
        events: 0,
    };
    trace.play(&mut profiler)?;
    Ok(profiler.finish())
}

impl<'a> Profiler<'a> {
    /// Marks the contended visits, now that every use of each object is known.
    fn finish(self) -> Profile<'a> {
        let (mut profile, sharing) = (self.profile, self.sharing);
        let mut mark = |visit: &mut Visit| {
            let point = (visit.thread, visit.tick);
            let is_contended = |object| sharing.is_contended(object, point, visit.writes);
            visit.is_contended = visit.object.is_some_and(is_contended);
        };
        profile.lists.iter_mut().flatten().for_each(&mut mark);
        (profile.nestings.iter_mut()).for_each(|nesting| mark(&mut nesting.inner));
        (profile.kept.iter_mut()).for_each(|kept| kept.locks.iter_mut().for_each(&mut mark));
        mark_openings(&mut profile);
        profile
    }

    fn count(&mut self, event: &Event<'_>) -> Visit {
        let (thread, site) = (event.thread.0 as usize, event.site.0 as usize);
        let (progress, info) = (&mut self.threads[thread], self.profile.sites[site]);
        let visits = progress.counts.entry(info.key);
        let count = std::mem::replace(visits, *visits + 1);
        progress.tick += 1;
        let caller = self.callers.get(site).copied().flatten();
        if progress.call.map(|(caller, _)| caller) != caller {
            progress.call = caller.map(|caller| (caller, progress.tick));
        }
        let (object, writes) = match event.accesses {
            _ if matches!(info.kind, SiteKind::Mark) => (None, false),
            [Access::Read(id), ..] => (Some(id.0 as usize), false),
            [Access::Write(id), ..] => (Some(id.0 as usize), true),
            _ => (None, false),
        };
        Visit {
            thread,
            site,
            count,
            tick: progress.tick,
            object,
            writes,
            is_contended: false,
            call: progress.call.map(|(_, tick)| tick),
            opens_call: false,
            previous: progress.previous.replace((site, count)),
        }
    }

    fn list(&mut self, visit: Visit, kind: SiteKind) {
        if let Some(object) = visit.object {
            self.sharing.add(object, visit.thread, visit.writes);
            if matches!(kind, SiteKind::Probe) && !self.profile.probed.contains(&object) {
                self.profile.probed.push(object);
            }
            if self.latest.len() <= object {
                self.latest.resize(object * 2 + 16, None);
            }
            let is_poll = |it: &Visit| {
                visit.writes && it.thread != visit.thread && !it.writes && it.count >= FEW as u64
            };
            if let Some(poll) = self.latest[object].replace(visit).filter(is_poll) {
                let polls = &mut self.profile.last_polls;
                polls.retain(|known| known.site != poll.site);
                polls.push(poll);
            }
        }
        let lists = &mut self.threads[visit.thread].lists;
        if lists.is_empty() {
            *lists = vec![0; self.profile.sites.len()];
        }
        if lists[visit.site] == 0 {
            self.profile.lists.push(Vec::new());
            lists[visit.site] = self.profile.lists.len();
        }
        let list = &mut self.profile.lists[lists[visit.site] - 1];
        list.truncate(MOST_VISITS);
        list.push(visit);
    }

    fn track_lifetime(&mut self, visit: Visit, kind: SiteKind) {
        let (Some(object), point) = (visit.object, (visit.thread, visit.tick)) else {
            return;
        };
        match (kind, self.lifecycle.get(&object)) {
            (SiteKind::Start, Some(&parent)) => self.sharing.set_spawned(visit.thread, parent),
            (SiteKind::Join, Some(&(ended, _))) => self.sharing.set_joined(ended, point),
            (SiteKind::Spawn | SiteKind::Exit, _) => drop(self.lifecycle.insert(object, point)),
            _ => {}
        }
        if kind == SiteKind::Spawn {
            self.profile.spawns[visit.thread].push(visit.tick);
        }
        if matches!(kind, SiteKind::Spawn | SiteKind::Join) {
            self.sharing.end_epoch(visit.thread, visit.tick);
        }
    }

    fn acquire(&mut self, visit: Visit, inner: usize) {
        let locks = &mut self.threads[visit.thread].locks;
        for outer in locks.iter().filter_map(|lock| lock.object) {
            if self.nested.len() < MOST_NESTINGS && self.nested.insert((visit.thread, outer, inner))
            {
                let inner = visit;
                self.profile.nestings.push(Nesting { outer, inner });
            }
        }
        // An upgrade takes no second hold. Neither does a lock whose release was not recognised.
        if locks.len() < 16 && locks.iter().all(|lock| lock.object != visit.object) {
            locks.push(visit);
        }
    }

    fn keep(&mut self, visit: Visit, event: &Event<'_>) {
        // Marks are ordered only by ownership, which under a lock is as loose as the lock.
        let is_loose = self.profile.kind(&visit) == SiteKind::Mark
            || matches!(event.keys, [Key::Object(object), ..]
                if matches!(object.kind, ObjectKind::Mutex | ObjectKind::RwLock | ObjectKind::Atomic));
        if (self.is_needed[visit.site] || !is_loose) && self.profile.kept.len() < MOST_KEPT {
            self.profile.kept.push(Kept {
                visit,
                locks: self.threads[visit.thread].locks.clone(),
                keys: event.keys.to_vec(),
                accesses: if is_loose { &[] } else { event.accesses }.to_vec(),
            });
        }
    }
}

/// Marks the first contended visit of each call, or its very first if none is contended.
fn mark_openings(profile: &mut Profile<'_>) {
    let mut openings = HashMap::default();
    for visit in profile.lists.iter().flatten() {
        let Some(call) = visit.call else { continue };
        if profile.kind(visit) != SiteKind::Count && !profile.is_plain_release(visit) {
            let rank = (!visit.is_contended, visit.tick);
            let best = openings.entry((visit.thread, call)).or_insert(rank);
            *best = rank.min(*best);
        }
    }
    for visit in profile.lists.iter_mut().flatten() {
        let opening = visit
            .call
            .and_then(|call| openings.get(&(visit.thread, call)));
        visit.opens_call = opening.is_some_and(|&(_, tick)| tick == visit.tick);
    }
}

impl Sink for Profiler<'_> {
    fn event(&mut self, _: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        self.events += 1;
        if event.thread.0 as usize >= MOST_THREADS || self.events > MOST_EVENTS {
            return ControlFlow::Break(());
        }
        let visit = self.count(&event);
        if self.has_patterns {
            self.keep(visit, &event);
        }
        let kind = self.profile.kind(&visit);
        match (kind, visit.object) {
            // Starting or joining a thread is no place for a hold.
            (SiteKind::Spawn | SiteKind::Start | SiteKind::Join, _) => {
                self.track_lifetime(visit, kind);
                return ControlFlow::Continue(());
            }
            (SiteKind::Exit, _) => self.track_lifetime(visit, kind),
            (SiteKind::Acquire, Some(lock)) => self.acquire(visit, lock),
            (SiteKind::Release, lock) => {
                (self.threads[visit.thread].locks).retain(|held| held.object != lock);
            }
            _ => {}
        }
        self.list(visit, kind);
        ControlFlow::Continue(())
    }
}
