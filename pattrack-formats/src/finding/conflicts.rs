//! Where a paused thread and the threads that ran meanwhile used the same objects.

use std::collections::HashMap;
use std::ops::Range;

use pattrack_core::trace::{ObjectId, Role};

use super::history::{At, History};

/// An event of the paused thread, and one of another thread during the pause, on one object.
#[derive(Clone, Copy)]
pub(super) struct Conflict {
    pub(super) own: At,
    pub(super) other: At,
}

/// Which side of a pause the thread's own events are on. Those before it are paired with the others'
/// first use of an object, and those after it with the last.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Before = 0,
    After = 1,
}

/// What the other threads did during a pause.
pub(super) struct Others<'a> {
    history: &'a History,
    is_inside_call: bool,
    uses: HashMap<ObjectId, Uses>,
}

impl<'a> Others<'a> {
    pub(super) fn new(history: &'a History, meanwhile: Range<At>, is_inside_call: bool) -> Self {
        let mut others = Self {
            history,
            is_inside_call,
            uses: HashMap::new(),
        };
        for at in meanwhile {
            // Taking a lock says more than giving it up, unless the lock itself may be at fault.
            let (record, place) = (history.record(at), history.place(at));
            let is_dull = place.role == Role::Release || (!is_inside_call && place.gives_up_lock());
            if let Some(object) = record.object.filter(|_| others.counts(at) && !is_dull) {
                others
                    .uses
                    .entry(object)
                    .or_default()
                    .add(at, record.writes);
            }
        }
        others
    }

    /// Between two of the user's calls, a pool's own business is beside the point.
    fn counts(&self, at: At) -> bool {
        self.history.is_on_data(at) && (self.is_inside_call || self.history.place(at).is_users())
    }

    /// The conflicts with the paused thread's `events`, which start at the pause. Each is on another
    /// object.
    pub(super) fn conflicts(&self, events: &[At], side: Side) -> Vec<Conflict> {
        let (mut conflicts, mut seen) = (Vec::new(), Vec::new());
        for (distance, &own) in events.iter().enumerate().filter(|it| self.counts(*it.1)) {
            let record = self.history.record(own);
            let uses = record.object.and_then(|object| self.uses.get(&object));
            let other = uses.and_then(|it| it.writes.or(it.all.filter(|_| record.writes)));
            let is_noise = distance > 0 && self.history.place(own).counts_owners;
            if let Some(other) = other.filter(|_| !is_noise && !seen.contains(&record.object)) {
                seen.push(record.object);
                let other = other[side as usize];
                conflicts.push(Conflict { own, other });
            }
        }
        conflicts
    }
}

/// The first and the last of some events on one object.
#[derive(Default)]
struct Uses {
    all: Option<[At; 2]>,
    writes: Option<[At; 2]>,
}

impl Uses {
    fn add(&mut self, at: At, writes: bool) {
        self.all.get_or_insert([at; 2])[1] = at;
        if writes {
            self.writes.get_or_insert([at; 2])[1] = at;
        }
    }
}
