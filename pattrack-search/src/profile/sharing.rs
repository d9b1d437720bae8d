//! Which events could come in either order with another thread's event on the same object.
//!
//! Only spawns and joins are taken to order threads. Any other order may be an accident of the run.

/// An object with more users than this counts as shared by all.
const MOST_USERS: usize = 12;

/// One thread's use of an object, between two of its spawns or joins.
#[derive(Clone, Copy)]
struct Use {
    thread: usize,
    /// The position on that thread of its latest spawn or join, plus one.
    tick: u64,
    writes: bool,
}

/// A thread, and a position on it.
type Point = Option<(usize, u64)>;

#[derive(Clone, Copy, Default)]
struct Lifetime {
    spawned: Point,
    joined: Point,
    /// Its position after its own latest spawn or join.
    epoch: u64,
}

#[derive(Default)]
pub(super) struct Sharing {
    threads: Vec<Lifetime>,
    /// For each object.
    uses: Vec<Vec<Use>>,
}

impl Sharing {
    pub(super) fn new(threads: usize) -> Self {
        Self {
            threads: vec![Lifetime::default(); threads],
            uses: Vec::new(),
        }
    }

    /// Notes that `thread` spawns or joins some other at `tick`.
    pub(super) fn end_epoch(&mut self, thread: usize, tick: u64) {
        self.threads[thread].epoch = tick + 1;
    }

    pub(super) fn set_spawned(&mut self, thread: usize, by: (usize, u64)) {
        self.threads[thread].spawned = Some(by).filter(|by| by.0 < thread);
    }

    pub(super) fn set_joined(&mut self, thread: usize, by: (usize, u64)) {
        self.threads[thread].joined.get_or_insert(by);
    }

    pub(super) fn add(&mut self, object: usize, thread: usize, writes: bool) {
        if self.uses.len() <= object {
            self.uses.resize(object + 1, Vec::new());
        }
        let (uses, tick) = (&mut self.uses[object], self.threads[thread].epoch);
        for known in uses.iter_mut().rev() {
            if known.thread == thread && known.tick == tick {
                known.writes |= writes;
                return;
            }
        }
        let full = uses.len() > MOST_USERS;
        match uses.last_mut() {
            Some(last) if full => last.writes |= writes,
            _ => uses.push(Use {
                thread,
                tick,
                writes,
            }),
        }
    }

    /// Whether `early` comes before `late` in every run.
    fn precedes(&self, early: (usize, u64), late: (usize, u64)) -> bool {
        // `early` is followed up through joins, and `late` through spawns, to a thread of both.
        let joins = std::iter::successors(Some(early), |point| self.threads[point.0].joined);
        joins.take(4).any(|early| {
            let spawns = std::iter::successors(Some(late), |point| self.threads[point.0].spawned);
            spawns
                .take(4)
                .any(|late| late.0 == early.0 && early.1 <= late.1)
        })
    }

    /// Whether an event of `thread` at `tick` may conflict with one that it is not ordered with.
    pub(super) fn is_contended(
        &self,
        object: usize,
        (thread, tick): (usize, u64),
        writes: bool,
    ) -> bool {
        let Some(uses) = self.uses.get(object) else {
            return false;
        };
        uses.iter().enumerate().any(|(index, other)| {
            let (ours, theirs) = ((thread, tick), (other.thread, other.tick));
            let is_unordered = || {
                other.thread != thread
                    && !self.precedes(ours, theirs)
                    && !self.precedes(theirs, ours)
            };
            (writes || other.writes) && (index >= MOST_USERS || is_unordered())
        })
    }
}
