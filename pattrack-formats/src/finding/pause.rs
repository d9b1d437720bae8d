//! What a paused thread was in the middle of, and what the others did to it meanwhile.

use std::collections::HashMap;
use std::ops::Range;

use pattrack_core::trace::{ObjectId, Role, SiteId, ThreadId};

use super::history::{At, History, Place};
use super::selection::{Rank, Selection};
use crate::label;

/// Conflicts are looked for among this many of the thread's events on each side of the pause.
const REACH: usize = 200;
/// How many are picked on each side.
const MOST_CONFLICTS: usize = 4;
/// Into how many dependencies a call is opened at a pause, and at a conflict.
const PAUSE_DEPTH: usize = 3;
const CONFLICT_DEPTH: usize = 2;

/// An event of the paused thread, and one of another thread during the pause, on one object.
#[derive(Clone, Copy)]
struct Conflict {
    own: At,
    other: At,
}

/// One thread's pause.
pub(super) struct Pause<'a> {
    history: &'a History,
    thread: ThreadId,
    before: &'a [At],
    after: &'a [At],
    /// What it was about to do, in case it never did.
    pending: Option<&'a Place>,
    meanwhile: Range<At>,
}

impl<'a> Pause<'a> {
    /// The pause of `thread` after so many `events`, in a run that matters up to `end`.
    pub(super) fn new(
        history: &'a History,
        (thread, events): (ThreadId, u64),
        pending: Option<SiteId>,
        end: At,
    ) -> Self {
        let (before, after) = history.split(thread, events);
        let after = &after[..after.partition_point(|&at| at < end)];
        let start = before.last().map_or(0, |last| last + 1);
        Self {
            history,
            thread,
            before: &before[before.len().saturating_sub(REACH)..],
            after: &after[..after.len().min(REACH)],
            pending: pending.and_then(|site| history.site(site)),
            meanwhile: start.min(end)..after.first().copied().unwrap_or(end),
        }
    }

    /// Picks the events that show the pause, and returns its sentence.
    pub(super) fn explain(&self, selection: &mut Selection) -> String {
        let history = self.history;
        let is_shown = |at: &At| history.is_shown(*at);
        let last = self.before.iter().copied().rfind(is_shown);
        let next = self.after.iter().copied().find(is_shown);
        let (earlier, later) = self.conflicts();

        if let Some(last) = last {
            selection.remark(last, "paused");
        }
        for at in last.into_iter().chain(next) {
            selection.open(at, Rank::Adjacent, PAUSE_DEPTH);
        }
        for index in 0..MOST_CONFLICTS {
            let rank = if index == 0 {
                Rank::Adjacent
            } else {
                Rank::Conflict
            };
            for conflict in [&earlier, &later]
                .map(|side| side.get(index))
                .iter()
                .flatten()
            {
                selection.open(conflict.own, rank, CONFLICT_DEPTH);
                selection.open(conflict.other, rank, CONFLICT_DEPTH);
            }
        }
        for at in history.last_calls(self.before).take(3) {
            selection.show(at, Rank::Lead);
        }

        let from = earlier.first().map(|it| it.own).or(last);
        let to = later.first().map(|it| it.own).or(next);
        let conflicts = later.first().into_iter().chain(earlier.first());
        let others: Vec<At> = conflicts.map(|it| it.other).collect();
        let is_users = |at: &At| history.place(*at).is_users();
        let mut shown = self.meanwhile.clone().filter(|&at| history.is_on_data(at));
        let other = (others
            .iter()
            .copied()
            .find(is_users)
            .or(others.first().copied()))
        .or_else(|| shown.clone().rfind(is_users).or_else(|| shown.next_back()));
        for at in [from, to, other].into_iter().flatten() {
            selection.show(at, Rank::Cited);
        }

        let place = |at| history.place(at);
        let to = to
            .map(place)
            .or(self.pending.filter(|it| !it.location.is_empty()));
        let (name, window) = (
            history.thread_name(self.thread),
            window(from.map(place), to),
        );
        match other {
            Some(other) => {
                let other = history.what_ran(other);
                format!("{name} was paused {window}, and meanwhile {other}.")
            }
            None => format!("{name} was paused {window}."),
        }
    }

    /// The conflicts with what the thread did before the pause, and with what it did after. Each
    /// list starts at the pause, and has an object once.
    fn conflicts(&self) -> (Vec<Conflict>, Vec<Conflict>) {
        let history = self.history;
        let mut uses: HashMap<ObjectId, Uses> = HashMap::new();
        for at in self.meanwhile.clone() {
            let record = history.record(at);
            // Taking a lock says more than giving it up.
            let is_telling = history.is_on_data(at) && history.place(at).role != Role::Release;
            if let Some(object) = record.object.filter(|_| is_telling) {
                uses.entry(object).or_default().add(at, record.writes);
            }
        }
        let side = |events: &mut dyn Iterator<Item = &At>, end: usize| {
            let (mut conflicts, mut seen) = (Vec::new(), Vec::new());
            for (distance, &own) in events.filter(|&&at| history.is_on_data(at)).enumerate() {
                let record = history.record(own);
                let found = record.object.and_then(|object| uses.get(&object));
                let other = found.and_then(|it| it.writes.or(it.all.filter(|_| record.writes)));
                let is_noise = distance > 0 && history.place(own).counts_owners;
                if let Some(other) = other.filter(|_| !is_noise && !seen.contains(&record.object)) {
                    seen.push(record.object);
                    conflicts.push(Conflict {
                        own,
                        other: other[end],
                    });
                }
            }
            conflicts
        };
        (
            side(&mut self.before.iter().rev(), 0),
            side(&mut self.after.iter(), 1),
        )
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

/// Where a thread is when it has been at `from` and has yet to be at `to`.
fn window(from: Option<&Place>, to: Option<&Place>) -> String {
    let (from, to) = match (from, to) {
        (Some(from), Some(to)) => (from, to),
        (Some(from), None) => return format!("after {}", from.describe_fully()),
        (None, Some(to)) => return format!("before {}", to.describe_fully()),
        (None, None) => return "before it did anything".to_owned(),
    };
    let [first, second] = [from, to].map(|place| label::location(&place.location));
    let parting = from
        .stack
        .parting(&to.stack)
        .filter(|_| from.call == to.call);
    if let Some((ours, theirs)) = parting {
        let (ours, theirs) = (&from.stack.0[ours], &to.stack.0[theirs]);
        let call = match from.is_users() {
            true => from.describe(),
            false => format!("`{}`", ours.name()),
        };
        let theirs = label::short_location(&theirs.location);
        format!("inside {call}, between {} and {theirs}", ours.location)
    } else if from.call == to.call && !from.stack.0.is_empty() {
        format!("inside {}", from.describe_fully())
    } else if !from.is_users() || !to.is_users() {
        format!("between {} and {}", from.describe(), to.describe())
    } else if first == second {
        format!("between `{}` and `{}` at {first}", from.name, to.name)
    } else {
        format!("between {first} and {second}")
    }
}
