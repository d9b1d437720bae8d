//! What a paused thread was in the middle of, and what the others did to it meanwhile.

use std::ops::Range;

use pattrack_core::trace::{Role, SiteId, ThreadId};

use super::conflicts::{Conflict, Others, Side};
use super::history::{At, History};
use super::phrases::window;
use super::place::Place;
use super::selection::{Rank, Selection};
use crate::TaskEvent;

/// Conflicts are looked for among this many of the thread's events on each side of the pause.
const REACH: usize = 200;
/// How many are picked on each side, if the pause is inside a call. Otherwise it is one.
const MOST_CONFLICTS: usize = 4;
/// Into how many dependencies a call is opened at a pause inside it.
const PAUSE_DEPTH: usize = 2;

/// One thread's pause.
pub(super) struct Pause<'a> {
    history: &'a History,
    thread: ThreadId,
    /// The thread's events on each side of it, from the nearest.
    before: Vec<At>,
    after: Vec<At>,
    /// What it was about to do.
    next: Option<&'a Place>,
    /// If it is a yield, the event of its await.
    yields_at: Option<At>,
    meanwhile: Range<At>,
    /// The conflicts with those events, from the nearest, and each on another object.
    earlier: Vec<Conflict>,
    later: Vec<Conflict>,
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
        let start = before.last().map_or(0, |last| last + 1);
        let meanwhile = start.min(end)..after.first().map_or(end, |&next| next.min(end));
        let near = |events: &mut dyn Iterator<Item = &At>| {
            let shown = events.copied().filter(|&at| history.is_shown(at));
            shown.take(REACH).collect::<Vec<At>>()
        };
        let (before, after) = (near(&mut before.iter().rev()), near(&mut after.iter()));
        // A thread that never got its turn back may end with the stack of its last operation.
        let last = before.first().map(|&at| &history.place(at).stack);
        let is_ahead = |ending: &&Place| Some(&ending.stack) != last;
        let next = (after.first().map(|&at| history.place(at)))
            .or(pending.and_then(|site| history.site(site)))
            .or(history.ending(thread).filter(is_ahead));
        let mut pause = Self {
            history,
            thread,
            before,
            after,
            next: next.filter(|place| !place.location.is_empty()),
            yields_at: None,
            meanwhile,
            earlier: Vec::new(),
            later: Vec::new(),
        };
        pause.find_conflicts();
        pause
    }

    /// The yield of a task at the await that is its next event, after so many `events`.
    pub(super) fn at_await(
        history: &'a History,
        (task, events): (ThreadId, u64),
        end: At,
    ) -> Option<Self> {
        let after = history.split(task, events).1;
        // The rest of its poll only finds that other awaits yield too.
        let rest = after
            .iter()
            .position(|&at| history.is(at, TaskEvent::Yield));
        let mut polled = events + rest.map_or(1, |rest| rest as u64 + 1);
        // The thread of a future that is blocked on is the executor's until that is resumed.
        let resumed = history
            .split(task, polled)
            .1
            .iter()
            .position(|&at| history.is(at, TaskEvent::Resume));
        let meanwhile = *after.first()?
            ..resumed.map_or(end, |it| history.of(task)[polled as usize + it].min(end));
        polled += resumed.unwrap_or(0) as u64;
        let mut pause = Self::new(history, (task, polled), None, end);
        pause
            .before
            .retain(|&at| at < meanwhile.start && history.place(at).is_users());
        pause
            .after
            .retain(|&at| history.place(at).is_users() && resumed.is_some());
        (pause.yields_at, pause.meanwhile) = (Some(after[0]), meanwhile);
        pause.find_conflicts();
        Some(pause)
    }

    /// Whether it falls inside one of the user's calls, or outside the user's code altogether.
    pub(super) fn is_inside_call(&self) -> bool {
        let last = self.before.first().map(|&at| self.history.place(at));
        last.zip(self.next)
            .filter(|_| self.yields_at.is_none())
            .is_some_and(|(last, next)| {
                !last.stack.0.is_empty() && last.call == next.call && last.stack != next.stack
            })
    }

    /// Whether the user's code on another thread undid or saw what the user's code on this one had
    /// just done. If not, the pause may only have given that thread its chance.
    pub(super) fn is_telling(&self) -> bool {
        let is_users = |at| self.history.place(at).is_users();
        (self.earlier.first()).is_some_and(|it| is_users(it.own) && is_users(it.other))
    }

    /// Picks the pause's own row, and says where it is.
    pub(super) fn mention(&self, selection: &mut Selection) -> String {
        if let Some(at) = self.yields_at {
            selection.remark(at, "yields");
            let name = self.history.thread_name(self.thread);
            return format!("{name} yielded in {}", self.history.describe_await(at));
        }
        let last = self.before.first().copied();
        if let Some(last) = last {
            selection.remark(last, "paused");
        }
        let next = self
            .next
            .filter(|_| last.is_none() || self.is_inside_call());
        let window = window(last.map(|at| self.history.place(at)), next);
        format!(
            "{} was paused {window}",
            self.history.thread_name(self.thread)
        )
    }

    /// The events between which the thread's work was open to harm: the nearest conflicts, or else
    /// the nearest events. A pause inside a call has both inside that call.
    fn window(&self) -> (Option<At>, Option<At>) {
        let history = self.history;
        let (last, next) = (self.before.first().copied(), self.after.first().copied());
        let call = last
            .filter(|_| self.is_inside_call())
            .map(|at| history.place(at).call);
        let fits = |&at: &At| call.is_none_or(|call| call == history.place(at).call);
        let from = self.earlier.first().map(|it| it.own).filter(fits).or(last);

        // Two steps of one line, such as the two of an unlock, make no window worth naming.
        let line = |at: At| {
            let place = history.place(at);
            (
                place.call,
                place.stack.opened(1).first().map(|&it| &place.stack.0[it]),
            )
        };
        let is_further = |&at: &At| {
            from.map(line)
                .is_some_and(|it| it.0 == line(at).0 && it.1 != line(at).1)
        };
        let mut later = self.later.iter().take(2).map(|it| it.own);
        let nearest = later.clone().next().filter(fits);
        (from, later.find(is_further).or(nearest).or(next))
    }

    /// Picks the events that show the pause and its effect, and says what those were.
    pub(super) fn explain(&self, selection: &mut Selection) -> String {
        if self.yields_at.is_some() {
            return self.explain_yield(selection);
        }
        let history = self.history;
        let (last, next) = (self.before.first().copied(), self.after.first().copied());
        let (from, to) = self.window();
        let ends = (
            from.map(|at| history.place(at)),
            to.map(|at| history.place(at)).or(self.next),
        );
        let opens = self.is_inside_call();
        let depth = usize::from(opens);

        if let Some(last) = last {
            selection.remark(last, "paused");
            selection.foretell(last, self.next.filter(|_| opens), next);
        }
        for (at, partner) in [(from, ends.1), (to, ends.0)] {
            if let Some(at) = at {
                selection.open(at, Rank::Cited, depth);
                selection.part(at, partner);
            }
        }
        for at in last.into_iter().chain(next) {
            selection.open(at, Rank::Adjacent, depth * PAUSE_DEPTH);
        }
        for index in 0..if opens { MOST_CONFLICTS } else { 1 } {
            let rank = if index == 0 {
                Rank::Adjacent
            } else {
                Rank::Conflict
            };
            let conflicts = [&self.earlier, &self.later].map(|side| side.get(index));
            for conflict in conflicts.into_iter().flatten() {
                selection.open(conflict.own, rank, depth);
                selection.open(conflict.other, rank, depth);
            }
        }
        // Giving up a lock means little without where it was taken.
        if let Some(from) = from.filter(|&at| history.place(at).gives_up_lock()) {
            let taken = history.last_calls(self.thread, from).nth(1);
            taken.inspect(|&taken| selection.show(taken, Rank::Lead));
        }

        let (name, window) = (history.thread_name(self.thread), window(ends.0, ends.1));
        match self.intruder() {
            Some(other) => {
                selection.open(other, Rank::Cited, depth);
                let other = history.what_ran(other);
                format!("{name} was paused {window}, and meanwhile {other}")
            }
            None => format!("{name} was paused {window}"),
        }
    }

    /// The same for a yield. Tasks make few calls between awaits, so all that conflict are picked.
    fn explain_yield(&self, selection: &mut Selection) -> String {
        let history = self.history;
        let is_telling = |at: &At| history.is_telling(*at) && !history.place(*at).gives_up_lock();
        for (side, events) in [(&self.earlier, &self.before), (&self.later, &self.after)] {
            for (index, conflict) in side.iter().take(2 * MOST_CONFLICTS).enumerate() {
                let rank = if index == 0 {
                    Rank::Adjacent
                } else {
                    Rank::Conflict
                };
                selection.show(history.taken_by(conflict.own), rank);
                selection.show(conflict.other, rank);
            }
            events
                .iter()
                .copied()
                .find(is_telling)
                .inspect(|&at| selection.show(at, Rank::Adjacent));
        }
        let clause = self.mention(selection);
        // The task may have gone on with another future, but the await itself is no intruder.
        let is_own = |at: At| {
            self.yields_at.is_some_and(|it| {
                history.record(it).thread == history.record(at).thread
                    && history.place(it).location == history.place(at).location
            })
        };
        let Some(other) = self.intruder().filter(|&at| !is_own(at)) else {
            return clause;
        };
        selection.show(other, Rank::Cited);
        format!("{clause}, and meanwhile {}", history.what_ran(other))
    }

    /// The event that says most of what other threads did meanwhile.
    fn intruder(&self) -> Option<At> {
        let history = self.history;
        let is_users = |at: &At| history.place(*at).is_users();
        let mut nearest = self
            .earlier
            .first()
            .into_iter()
            .chain(self.later.first())
            .map(|it| it.other);
        let mut all = self.meanwhile.clone().filter(|&at| history.is_telling(at));
        (nearest.clone().find(is_users).or(nearest.next()))
            .or_else(|| all.clone().rfind(is_users).or_else(|| all.next_back()))
    }

    fn find_conflicts(&mut self) {
        let history = self.history;
        let others = Others::new(history, self.meanwhile.clone(), self.is_inside_call());
        // What a thread did before it spawned another does not race with that one.
        let is_spawn = |&at: &At| history.place(at).role == Role::Fork;
        let spawn = self.before.iter().position(is_spawn);
        let racing = &self.before[..spawn.unwrap_or(self.before.len())];
        self.earlier = others.conflicts(racing, Side::Before);
        self.later = others.conflicts(&self.after, Side::After);
    }
}
