//! Gathers a profile, in one pass over a run's trace.

use std::ops::ControlFlow;

use foldhash::HashSet;
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{
    Access, Catalog, Event, Key, ObjectKind, Phase, Sink, SiteId, ThreadId, Trace,
};
use pattrack_runtime::runner::{Effect, LockMode, Purpose, Recording};

use super::{FEW, Kept, Nesting, Profile, SiteFacts, Users, Visit};
use crate::places::Places;

/// How many visits to one site by one thread are kept, besides the last.
const MOST_VISITS: usize = 1024;
/// How many events are kept for finding near misses.
const MOST_KEPT: usize = 20_000;
/// How many nested acquisitions are kept for finding lock cycles.
const MOST_NESTINGS: usize = 4096;

#[derive(Default)]
struct Lane {
    tick: u64,
    counts: Vec<u64>,
    /// For each site, 1 more than the index of the thread's list of visits, or 0.
    lists: Vec<usize>,
    locks: Vec<Visit>,
    previous: usize,
}

struct Profiler {
    profile: Profile,
    lanes: Vec<Lane>,
    /// The thread, the outer lock and the inner one of each nesting.
    nested: HashSet<(usize, usize, usize)>,
    /// The threads that have been forked and not joined. While there is none, nothing can race.
    unjoined: HashSet<Key>,
}

impl Profile {
    pub(in crate::explore) fn of(
        recording: &mut Recording,
        patterns: &[Pattern],
    ) -> Result<Self, String> {
        let trace = &mut recording.trace;
        let mut places = Places::default();
        let sites = trace.origins().iter().zip(&trace.catalog().sites);
        let sites = sites.map(|(origin, site)| {
            let (spot, place) = places.of(origin);
            let mut steps = patterns.iter().flat_map(Pattern::steps);
            SiteFacts {
                op: origin.op,
                spot,
                place,
                is_needed: steps.any(|step| site.phase != Phase::Plain || step.fits(site)),
            }
        });
        let mut profiler = Profiler {
            profile: Self {
                sites: sites.collect(),
                paths: recording.threads.iter().map(|t| t.path.clone()).collect(),
                lists: Vec::new(),
                last_polls: Vec::new(),
                nestings: Vec::new(),
                kept: Vec::new(),
                users: Vec::new(),
            },
            lanes: recording.threads.iter().map(|_| Lane::default()).collect(),
            nested: HashSet::default(),
            unjoined: HashSet::default(),
        };
        trace
            .play(&mut profiler)
            .map_err(|error| error.to_string())?;
        Ok(profiler.profile)
    }
}

impl Profiler {
    fn count(&mut self, thread: ThreadId, site: SiteId, resource: Option<usize>) -> Visit {
        let (thread, site) = (thread.0 as usize, site.0 as usize);
        let lane = &mut self.lanes[thread];
        if lane.tick == 0 {
            lane.counts = vec![0; self.profile.sites.len()];
            lane.lists = vec![0; self.profile.sites.len()];
        }
        let count = &mut lane.counts[self.profile.sites[site].place];
        lane.tick += 1;
        *count += 1;
        Visit {
            thread,
            site,
            count: *count - 1,
            tick: lane.tick,
            resource,
            after: std::mem::replace(&mut lane.previous, site),
        }
    }

    fn is_poll(&self, visit: &Visit) -> bool {
        visit.count >= FEW as u64 && self.profile.sites[visit.site].op.effect == Effect::Read
    }

    fn list(&mut self, visit: Visit) {
        if let Some(resource) = visit.resource {
            if self.profile.users.len() <= resource {
                self.profile.users.resize(resource + 1, Users::default());
            }
            self.profile.users[resource].all.add(visit.thread);
            self.profile.users[resource].is_tried |=
                self.profile.sites[visit.site].op.purpose == Purpose::Probe;
            let before = self.profile.users[resource].latest.replace(visit);
            if self.profile.sites[visit.site].op.effect.writes() {
                self.profile.users[resource].writers.add(visit.thread);
                if let Some(poll) =
                    before.filter(|it| it.thread != visit.thread && self.is_poll(it))
                {
                    self.profile
                        .last_polls
                        .retain(|known| known.site != poll.site);
                    self.profile.last_polls.push(poll);
                }
            }
        }
        let index = &mut self.lanes[visit.thread].lists[visit.site];
        if *index == 0 {
            self.profile.lists.push(Vec::new());
            *index = self.profile.lists.len();
        }
        let list = &mut self.profile.lists[*index - 1];
        list.truncate(MOST_VISITS);
        list.push(visit);
    }

    fn track_locks(&mut self, visit: Visit, effect: Effect) {
        let locks = &mut self.lanes[visit.thread].locks;
        if let (Effect::Acquire(_) | Effect::Convert(LockMode::Exclusive), Some(inner)) =
            (effect, visit.resource)
        {
            for outer in locks.iter().filter_map(|lock| lock.resource) {
                if self.nested.len() < MOST_NESTINGS
                    && self.nested.insert((visit.thread, outer, inner))
                {
                    self.profile.nestings.push(Nesting {
                        outer,
                        inner: visit,
                    });
                }
            }
        }
        match effect {
            Effect::Acquire(_) => locks.push(visit),
            Effect::Release(_) => {
                if let Some(index) = locks.iter().rposition(|l| l.resource == visit.resource) {
                    locks.remove(index);
                }
            }
            _ => {}
        }
    }
}

impl Sink for Profiler {
    fn event(&mut self, _: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        let facts = &self.profile.sites[event.site.0 as usize];
        let (effect, purpose, is_needed) = (facts.op.effect, facts.op.purpose, facts.is_needed);
        let is_mark = matches!(effect, Effect::Mark);
        let resource = match event.accesses {
            [Access::Read(id) | Access::Write(id)] if !is_mark => Some(id.0 as usize),
            _ => None,
        };
        let visit = self.count(event.thread, event.site, resource);

        // Marks are ordered only by ownership, which under a lock is as loose as the lock.
        let is_loose = is_mark
            || matches!(event.keys, [Key::Object(object), ..]
                if matches!(object.kind, ObjectKind::Mutex | ObjectKind::RwLock | ObjectKind::Atomic));
        if (is_needed || !is_loose) && self.profile.kept.len() < MOST_KEPT {
            self.profile.kept.push(Kept {
                visit,
                locks: self.lanes[visit.thread].locks.clone(),
                keys: event.keys.to_vec(),
                accesses: if is_loose {
                    Vec::new()
                } else {
                    event.accesses.to_vec()
                },
            });
        }

        // Starting or joining a thread is no place for a hold.
        if purpose == Purpose::Launch || effect == Effect::Join {
            match effect {
                Effect::Fork | Effect::Write => drop(self.unjoined.insert(event.keys[0].clone())),
                Effect::Join => drop(self.unjoined.remove(&event.keys[0])),
                _ => {}
            }
        } else if visit.thread != 0 || !self.unjoined.is_empty() {
            self.list(visit);
        }
        self.track_locks(visit, effect);
        ControlFlow::Continue(())
    }
}
