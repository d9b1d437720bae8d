//! The tasks that wait for ever in a deadlock.

use pattrack_core::sort;
use pattrack_core::trace::ThreadId;

use super::locks;
use crate::TaskEvent;
use crate::finding::draft::Draft;
use crate::finding::history::{At, History};
use crate::finding::phrases::list;
use crate::finding::selection::Rank;
use crate::finding::wakeup;

/// How many waits are described.
const MOST_WAITS: usize = 8;
/// A run only ticks if timers have fired this often since all else stopped.
const MANY_TICKS: usize = 10;

/// A task spins if it has had one of this many last events, in which each has had a turn.
const LATEST_EVENTS: usize = 5000;

/// A wait's part in a deadlock, from the one that says most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Lock,
    LostWakeup,
    Body,
    Other,
    /// It only waits for another task to end.
    Joins,
    /// It is in none of the user's code.
    Idles,
}

struct Wait {
    part: Part,
    actor: ThreadId,
    /// An event in its await.
    at: At,
    holds: Vec<At>,
    early: Option<At>,
}

/// The futures of a run that were never woken again.
pub(in crate::finding) struct Waits(Vec<Wait>);

/// The end of the last poll of `actor`, if nothing has woken it since.
fn stuck_at(history: &History, actor: ThreadId, last_wakes: &[At]) -> Option<At> {
    let end = history
        .last_suspension(actor)
        .filter(|&at| history.is(at, TaskEvent::Suspend))?;
    let is_later =
        |&&wake: &&At| wake > end && history.record(wake).object == history.record(end).object;
    last_wakes.iter().find(is_later).is_none().then_some(end)
}

impl Waits {
    /// Those that began before the event `end`.
    pub(in crate::finding) fn before(history: &History, end: At) -> Self {
        let mut wakes: Vec<At> = Vec::new();
        for at in (0..history.len())
            .rev()
            .filter(|&at| history.is(at, TaskEvent::Wake))
        {
            if wakes
                .iter()
                .all(|&it| history.record(it).object != history.record(at).object)
            {
                wakes.push(at);
            }
        }
        let actors = (0..history.catalog.threads.len() as u32).map(ThreadId);
        let stuck = actors.filter_map(|actor| stuck_at(history, actor, &wakes));
        let mut waits: Vec<Wait> = Vec::new();
        for at in stuck.filter(|&at| at < end).map(|at| history.await_of(at)) {
            // Only the first of many alike is studied, since that takes a pass over the run.
            let alike = waits.iter().find(|it| {
                history.place(it.at).call == history.place(at).call && it.holds.is_empty()
            });
            waits.push(match alike {
                Some(it) => Wait {
                    actor: history.record(at).thread,
                    at,
                    holds: Vec::new(),
                    ..*it
                },
                None => Wait::new(history, at),
            });
        }
        sort::by_key(&mut waits, |wait| wait.part);
        Self(waits)
    }

    pub(in crate::finding) fn has(&self, actor: ThreadId) -> bool {
        self.0.iter().any(|wait| wait.actor == actor)
    }

    /// How many are in the user's code.
    pub(in crate::finding) fn len(&self) -> usize {
        self.0
            .iter()
            .filter(|wait| wait.part != Part::Idles)
            .count()
    }

    pub(in crate::finding) fn explain(&self, draft: &mut Draft<'_>) {
        let history = draft.history;
        let (mut left, idle): (Vec<&Wait>, Vec<&Wait>) =
            self.0.iter().partition(|it| it.part != Part::Idles);
        for _ in 0..MOST_WAITS {
            let Some(&first) = left.first() else { break };
            let is_alike = |it: &&Wait| {
                history.place(it.at).call == history.place(first.at).call && it.holds == first.holds
            };
            let alike: Vec<&Wait>;
            (alike, left) = left.into_iter().partition(is_alike);
            let names: Vec<String> = alike
                .iter()
                .map(|it| history.thread_name(it.actor))
                .collect();
            let sentence = first.describe(draft, &names);
            draft.explanation.push(sentence);
        }
        let more = left.len() + idle.len();
        if more > 0 {
            let place = if left.is_empty() {
                " outside the test's code"
            } else {
                ""
            };
            let tasks = if more == 1 {
                "task waits"
            } else {
                "tasks wait"
            };
            draft
                .explanation
                .push(format!("{more} more {tasks}{place}."));
        }
    }
}

impl Wait {
    fn new(history: &History, at: At) -> Self {
        let (place, actor) = (history.place(at), history.record(at).thread);
        let holds = locks::holds(history, at);
        let in_call = history.own_before(at);
        let in_call = in_call.take_while(|&it| history.place(it).call == place.call);
        let in_call: Vec<At> = in_call.filter(|&it| history.is_on_data(it)).collect();
        let objects = wakeup::objects(history, in_call.iter().copied());
        let early = wakeup::too_early(history, at, &objects).filter(|_| holds.is_empty());
        let part = match () {
            () if !place.is_users() => Part::Idles,
            () if !holds.is_empty() => Part::Lock,
            () if early.is_some_and(|it| wakeup::is_pure_wakeup(history.place(it))) => {
                Part::LostWakeup
            }
            () if ["Join", "Task.await"]
                .iter()
                .any(|it| place.name.starts_with(it)) =>
            {
                Part::Joins
            }
            () if actor == ThreadId(0) => Part::Body,
            () => Part::Other,
        };
        Self {
            part,
            actor,
            at,
            holds,
            early,
        }
    }

    /// Its sentence, which stands for all the tasks with these `names`.
    fn describe(&self, draft: &mut Draft<'_>, names: &[String]) -> String {
        let history = draft.history;
        let (waits, is) = if names.len() == 1 {
            ("waits", "is")
        } else {
            ("wait", "are")
        };
        let start = format!(
            "{} {waits} in {}",
            list(names),
            history.describe_await(self.at)
        );
        if self.part <= Part::Body {
            draft.selection.remark(self.at, "waits for ever");
        } else {
            draft.selection.show(self.at, Rank::Lead);
        }
        for &hold in &self.holds {
            draft.selection.show(hold, Rank::Cited);
        }
        let holder = |&hold: &At| {
            let holder = match history.record(hold).thread {
                holder if holder == self.actor && names.len() == 1 => "it already".to_owned(),
                holder => history.thread_name(holder),
            };
            format!("{holder} holds since {}", history.describe_await(hold))
        };
        match self.part {
            Part::Lock => format!(
                "{start}, for a lock which {}.",
                list(&self.holds.iter().map(holder).collect::<Vec<_>>())
            ),
            Part::Joins => format!("{start}, for another task to end."),
            _ => {
                let early = self
                    .early
                    .filter(|_| self.part <= Part::Body)
                    .map(|at| wakeup::cite(draft, at));
                format!(
                    "{start}, and {is} never woken.{}",
                    early.unwrap_or_default()
                )
            }
        }
    }
}

/// For a run that did not end because timers went on firing, while the test itself was stuck: the
/// waits, and a timer of each task that ticks.
pub(in crate::finding) fn is_stuck_beside_timers(history: &History) -> Option<(Waits, Vec<At>)> {
    let half = history.len() / 2;
    let ticks: Vec<At> = (half..history.len())
        .filter(|&at| history.is(at, TaskEvent::TimerFired))
        .collect();
    let waits = (ticks.len() >= MANY_TICKS).then(|| Waits::before(history, half))?;
    let mut tickers: Vec<At> = Vec::new();
    for at in ticks {
        if tickers
            .iter()
            .all(|&it| history.place(it).call != history.place(at).call)
        {
            tickers.push(at);
        }
    }
    let is_stuck = waits.has(ThreadId(0)) && waits.0.iter().any(|wait| wait.part < Part::Joins);
    is_stuck.then_some((waits, tickers))
}

/// The tasks that are polled again and again at the end of a run, or whose last poll does not end.
pub(in crate::finding) fn spinning(history: &History) -> Vec<ThreadId> {
    let mut tasks: Vec<ThreadId> = Vec::new();
    for at in (history.len() / 2..history.len()).rev().take(LATEST_EVENTS) {
        let actor = history.record(at).thread;
        if history.place(at).is_users() && !tasks.contains(&actor) {
            tasks.push(actor);
        }
    }
    if !tasks.iter().any(|&actor| history.is_async(actor)) {
        tasks.clear();
    }
    tasks
}
