//! What one run says about where a hold might matter.

mod profiler;

use pattrack_core::trace::{Access, Key};
use pattrack_runtime::runner::{Effect, Hold, Op, Spot, ThreadPath};

/// A site that a thread visits at most this often is no loop, and every visit is tried.
pub(super) const FEW: usize = 4;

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
    /// Where its visits are counted, with those of the other sites at its spot.
    place: usize,
    /// It fits a step, or opens or closes a call that a step may be in.
    is_needed: bool,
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
}

impl Profile {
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
}
