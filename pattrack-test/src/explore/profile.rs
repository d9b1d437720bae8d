//! What one run says about where a hold might matter.

use std::ops::ControlFlow;

use foldhash::{HashMap, HashSet};
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{
    Access, Catalog, Event, Key, ObjectKind, Phase, Sink, SiteId, ThreadId, Trace,
};
use pattrack_runtime::run::{Effect, Grip, Hold, Op, Recording, Spot, ThreadPath};

/// A site that a thread visits at most this often is no loop, and every visit is tried.
pub(super) const FEW: usize = 4;
/// How many visits to one site by one thread are kept, besides the last.
const MOST_VISITS: usize = 1024;
/// How many events are kept for finding near misses.
const MOST_KEPT: usize = 20_000;
/// How many nested acquisitions are kept for finding lock cycles.
const MOST_NESTINGS: usize = 4096;

/// An event, as a place to hold its thread.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub(super) thread: usize,
    pub(super) site: usize,
    /// How many events the thread had recorded at the same spot.
    pub(super) count: u64,
    /// Its position on the thread.
    pub(super) tick: u64,
    /// The resource that it accesses, unless it is a mark.
    pub(super) resource: Option<usize>,
    /// The site of the thread's previous visit.
    pub(super) after: usize,
}

/// A lock taken while another is held.
pub(super) struct Nesting {
    pub(super) outer: usize,
    pub(super) inner: Visit,
}

/// An event that near misses depend on. It fits a step, or is an edge that steering cannot undo.
pub(super) struct Kept {
    pub(super) visit: Visit,
    /// The acquisitions of the locks that its thread held, outermost first.
    pub(super) locks: Vec<Visit>,
    pub(super) keys: Vec<Key>,
    /// Without those of locks and atomics.
    pub(super) accesses: Vec<Access>,
}

/// Which threads have done something to a resource.
#[derive(Clone, Copy, Default, PartialEq)]
enum Who {
    #[default]
    Nobody,
    Only(usize),
    Several,
}

impl Who {
    fn add(&mut self, thread: usize) {
        *self = match *self {
            Self::Only(other) if other != thread => Self::Several,
            Self::Several => Self::Several,
            _ => Self::Only(thread),
        };
    }

    fn has_other_than(self, thread: usize) -> bool {
        self != Self::Nobody && self != Self::Only(thread)
    }
}

#[derive(Clone, Copy, Default)]
struct Users {
    all: Who,
    writers: Who,
    latest: Option<Visit>,
    /// It is a lock, and some thread has looked at it without waiting for it.
    is_tried: bool,
}

pub(super) struct SiteFacts {
    pub(super) op: &'static Op,
    pub(super) spot: Spot,
    /// Sites at one spot share this index, and with it their count of visits.
    place: usize,
    /// It fits a step, or opens or closes a call that a step may be in.
    is_needed: bool,
    /// It starts, ends or joins a thread.
    is_structure: bool,
    /// It finds out whether a lock is held.
    is_try: bool,
}

#[derive(Default)]
struct Lane {
    tick: u64,
    counts: Vec<u64>,
    /// For each site, 1 more than the index of the thread's list of visits, or 0.
    lists: Vec<usize>,
    locks: Vec<Visit>,
    previous: usize,
}

pub(super) struct Profile {
    pub(super) sites: Vec<SiteFacts>,
    pub(super) paths: Vec<ThreadPath>,
    /// The visits of one thread to one site, for each such pair, in the order of their first.
    pub(super) lists: Vec<Vec<Visit>>,
    /// For each site that is polled, its last visit that another thread's write came right after.
    pub(super) last_polls: Vec<Visit>,
    pub(super) nestings: Vec<Nesting>,
    pub(super) kept: Vec<Kept>,
    users: Vec<Users>,
    lanes: Vec<Lane>,
    nested: HashSet<(usize, usize, usize)>,
    /// The threads that have been forked and not joined. While there is none, nothing can race.
    unjoined: HashSet<Key>,
}

impl Profile {
    pub(super) fn of(recording: &mut Recording, patterns: &[Pattern]) -> Result<Self, String> {
        let trace = &mut recording.trace;
        let mut places = HashMap::default();
        let sites = trace.origins().iter().zip(&trace.catalog().sites);
        let sites = sites.map(|(origin, site)| {
            let (spot, next) = (Spot::of(origin.at), places.len());
            let mut steps = patterns.iter().flat_map(Pattern::steps);
            SiteFacts {
                op: origin.op,
                spot,
                place: *places.entry(spot).or_insert(next),
                is_needed: steps.any(|step| site.phase != Phase::Plain || step.fits(site)),
                is_try: origin.op.name.ends_with("::busy")
                    || origin.op.name.contains("::is_locked"),
                is_structure: matches!(
                    origin.op.effect,
                    Effect::Fork | Effect::Join | Effect::Follow
                ) || matches!(
                    origin.op.name,
                    "thread::start" | "task::start" | "task::fork"
                ),
            }
        });
        let mut profile = Self {
            sites: sites.collect(),
            paths: recording.threads.iter().map(|t| t.path.clone()).collect(),
            lists: Vec::new(),
            last_polls: Vec::new(),
            nestings: Vec::new(),
            kept: Vec::new(),
            users: Vec::new(),
            lanes: recording.threads.iter().map(|_| Lane::default()).collect(),
            nested: HashSet::default(),
            unjoined: HashSet::default(),
        };
        trace
            .play(&mut profile)
            .map_err(|error| error.to_string())?;
        Ok(profile)
    }

    /// Whether some other thread has an event that `visit` does not commute with.
    pub(super) fn is_contended(&self, visit: &Visit) -> bool {
        let users = visit.resource.and_then(|resource| self.users.get(resource));
        users.is_some_and(|users| match self.sites[visit.site].op.effect.writes() {
            true => users.all.has_other_than(visit.thread),
            false => users.writers.has_other_than(visit.thread),
        })
    }

    /// Whether `visit` gives up a lock that every thread just waits for. Nobody can tell when it does.
    pub(super) fn is_plain_release(&self, visit: &Visit) -> bool {
        let users = visit.resource.and_then(|resource| self.users.get(resource));
        matches!(self.sites[visit.site].op.effect, Effect::Release(_))
            && !users.is_some_and(|users| users.is_tried)
    }

    pub(super) fn hold(&self, visit: &Visit) -> Hold {
        Hold {
            thread: self.paths[visit.thread].clone(),
            spot: self.sites[visit.site].spot,
            visit: visit.count,
        }
    }

    /// The body's last use of the object that another thread was about to use at `hold`.
    pub(super) fn last_look(&self, hold: &Hold) -> Option<&Visit> {
        let visits = || self.lists.iter().flatten();
        let is_held = |visit: &&Visit| {
            (visit.count, self.sites[visit.site].spot) == (hold.visit, hold.spot)
                && self.paths[visit.thread] == hold.thread
        };
        let held = visits().find(is_held).filter(|visit| visit.thread != 0)?;
        let is_look = |visit: &&Visit| {
            visit.thread == 0
                && visit.resource == held.resource
                && self.is_contended(visit)
                && !matches!(self.sites[visit.site].op.effect, Effect::Release(_))
        };
        visits().filter(is_look).max_by_key(|visit| visit.tick)
    }

    fn count(&mut self, thread: ThreadId, site: SiteId, resource: Option<usize>) -> Visit {
        let (thread, site) = (thread.0 as usize, site.0 as usize);
        let lane = &mut self.lanes[thread];
        if lane.tick == 0 {
            lane.counts = vec![0; self.sites.len()];
            lane.lists = vec![0; self.sites.len()];
        }
        let count = &mut lane.counts[self.sites[site].place];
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
        visit.count >= FEW as u64 && self.sites[visit.site].op.effect == Effect::Read
    }

    fn list(&mut self, visit: Visit) {
        if let Some(resource) = visit.resource {
            if self.users.len() <= resource {
                self.users.resize(resource + 1, Users::default());
            }
            self.users[resource].all.add(visit.thread);
            self.users[resource].is_tried |= self.sites[visit.site].is_try;
            let before = self.users[resource].latest.replace(visit);
            if self.sites[visit.site].op.effect.writes() {
                self.users[resource].writers.add(visit.thread);
                if let Some(poll) =
                    before.filter(|it| it.thread != visit.thread && self.is_poll(it))
                {
                    self.last_polls.retain(|known| known.site != poll.site);
                    self.last_polls.push(poll);
                }
            }
        }
        let index = &mut self.lanes[visit.thread].lists[visit.site];
        if *index == 0 {
            self.lists.push(Vec::new());
            *index = self.lists.len();
        }
        let list = &mut self.lists[*index - 1];
        list.truncate(MOST_VISITS);
        list.push(visit);
    }

    fn track_locks(&mut self, visit: Visit, effect: Effect) {
        let locks = &mut self.lanes[visit.thread].locks;
        if let (Effect::Acquire(_) | Effect::Convert(Grip::Exclusive), Some(inner)) =
            (effect, visit.resource)
        {
            for outer in locks.iter().filter_map(|lock| lock.resource) {
                if self.nested.len() < MOST_NESTINGS
                    && self.nested.insert((visit.thread, outer, inner))
                {
                    self.nestings.push(Nesting {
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

impl Sink for Profile {
    fn event(&mut self, _: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        let facts = &self.sites[event.site.0 as usize];
        let (effect, is_structure, is_needed) =
            (facts.op.effect, facts.is_structure, facts.is_needed);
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
        if (is_needed || !is_loose) && self.kept.len() < MOST_KEPT {
            self.kept.push(Kept {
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

        if is_structure {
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
