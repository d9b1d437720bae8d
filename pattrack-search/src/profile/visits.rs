//! A run's events, as places to stop their threads.

use pattrack_core::trace::{Access, Key};
use pattrack_scheduler::{Moment, Position};

use crate::executor::{SiteInfo, SiteKind, ThreadInfo};

/// A site that a thread visits at most this often is no loop, and every visit is tried.
pub(crate) const FEW: usize = 4;

/// How many events may lead up to a spawn.
const SETUP: u64 = 24;

/// An event, as a place to stop its thread.
#[derive(Clone, Copy)]
pub(crate) struct Visit {
    pub(crate) thread: usize,
    pub(crate) site: usize,
    /// How many events the thread had recorded at sites with the same key.
    pub(crate) count: u64,
    /// Its position on the thread, from 1.
    pub(crate) tick: u64,
    /// The object that it accesses, unless it is a mark.
    pub(crate) object: Option<usize>,
    pub(crate) writes: bool,
    /// Whether some other thread has an event that it does not commute with, and is not ordered with.
    pub(crate) is_contended: bool,
    /// If it is part of a call that the user's code has made, the tick of that call's first event.
    pub(crate) call: Option<u64>,
    /// Whether it is the first event of that call that another thread could tell from its absence.
    pub(crate) opens_call: bool,
    /// The site and the count of the thread's previous event.
    pub(crate) previous: Option<(usize, u64)>,
}

/// A lock taken while another is held.
pub(crate) struct Nesting {
    pub(crate) outer: usize,
    pub(crate) inner: Visit,
}

/// An event that near misses depend on. It fits a step, or is an edge that steering cannot undo.
pub(crate) struct Kept {
    pub(crate) visit: Visit,
    /// The acquisitions of the locks that its thread held, outermost first.
    pub(crate) locks: Vec<Visit>,
    pub(crate) keys: Vec<Key>,
    /// Without those of locks and atomics.
    pub(crate) accesses: Vec<Access>,
}

pub(crate) struct Profile<'a> {
    pub(crate) sites: &'a [SiteInfo],
    pub(crate) threads: &'a [ThreadInfo],
    /// The visits of one thread to one site, for each such pair, in the order of their first.
    pub(crate) lists: Vec<Vec<Visit>>,
    /// For each site that is polled, its last visit that another thread's write came right after.
    pub(crate) last_polls: Vec<Visit>,
    pub(crate) nestings: Vec<Nesting>,
    pub(crate) kept: Vec<Kept>,
    /// For each thread, the positions of its spawns.
    pub(crate) spawns: Vec<Vec<u64>>,
    /// The locks that some thread has looked at without waiting for them.
    pub(crate) probed: Vec<usize>,
}

impl Profile<'_> {
    pub(crate) fn kind(&self, visit: &Visit) -> SiteKind {
        self.sites[visit.site].kind
    }

    /// Whether `visit` gives up a lock that every thread just waits for. Nobody can tell when it does.
    pub(crate) fn is_plain_release(&self, visit: &Visit) -> bool {
        self.kind(visit) == SiteKind::Release
            && !visit.object.is_some_and(|lock| self.probed.contains(&lock))
    }

    /// Whether `visit` leads up to a spawn.
    pub(crate) fn is_setup(&self, visit: &Visit) -> bool {
        let spawns = &self.spawns[visit.thread];
        let next = spawns.get(spawns.partition_point(|&tick| tick < visit.tick));
        next.is_some_and(|tick| tick - visit.tick <= SETUP)
    }

    /// The position just before `visit`.
    pub(crate) fn before(&self, visit: &Visit) -> Position {
        Position {
            thread: self.threads[visit.thread].path.clone(),
            site: self.sites[visit.site].key,
            visit: visit.count,
            moment: Moment::Before,
        }
    }

    /// The position just after `visit`.
    pub(crate) fn after(&self, visit: &Visit) -> Position {
        Position {
            moment: Moment::After,
            ..self.before(visit)
        }
    }

    /// The position just after the event before `visit`. Only plain code lies between the two.
    pub(crate) fn after_previous(&self, visit: &Visit) -> Option<Position> {
        let (site, count) = visit.previous?;
        Some(self.after(&Visit {
            site,
            count,
            ..*visit
        }))
    }

    /// The body's last use of the object that another thread was about to use at `hold`.
    pub(crate) fn last_look(&self, hold: &Position) -> Option<&Visit> {
        let visits = || self.lists.iter().flatten();
        let is_held = |visit: &&Visit| {
            (visit.count, self.sites[visit.site].key) == (hold.visit, hold.site)
                && self.threads[visit.thread].path == hold.thread
        };
        let held = visits().find(is_held).filter(|visit| visit.thread != 0)?;
        let is_look = |visit: &&Visit| {
            visit.thread == 0
                && visit.object == held.object
                && visit.is_contended
                && self.kind(visit) != SiteKind::Release
        };
        visits().filter(is_look).max_by_key(|visit| visit.tick)
    }
}
