//! What a front end knows of a failing run, besides its events and how it ended.

use std::time::Duration;

use pattrack_core::trace::{SiteId, ThreadId};
use pattrack_scheduler::{ActorPath, Kind, Moment, Schedule, SiteKey};

use crate::Stack;
use crate::memory::Weakness;

/// What lets a report show a failure's cause. Any part may be missing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Context {
    /// The stack of each site, by its id.
    pub sites: Vec<Stack>,
    /// The stacks at which threads panicked, crashed or blocked.
    pub endings: Vec<(ThreadId, Stack)>,
    /// How the run was steered, if it was, and its schedule has been shrunk.
    pub interleaving: Option<Interleaving>,
    /// What weak orderings had to do with it.
    pub weakness: Weakness,
}

/// How a run differs from the default schedule, in which each thread runs until it blocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interleaving {
    /// The switches that the failure needs.
    pub switches: Vec<Switch>,
    /// Whether the test has passed under some other schedule.
    pub has_passed: bool,
}

/// One departure from the default schedule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Switch {
    /// The thread that it was made at.
    pub thread: ThreadId,
    /// How many events that thread had had.
    pub events: u64,
    /// What was done.
    pub kind: SwitchKind,
}

/// What was done at a [`Switch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SwitchKind {
    /// The thread lost its turn, just before an operation at this site if that is known.
    Pause(Option<SiteId>),
    /// The thread blocked or ended, and this one went next, ahead of others.
    Next(ThreadId),
    /// The thread's timeout fired, because the others were kept waiting for so long.
    Timeout(Duration),
    /// Its sleep ended, for the same reason.
    Sleep(Duration),
    /// This thread woke up for no reason.
    SpuriousWakeup(ThreadId),
    /// The thread's notification went to a waiter other than the first.
    LaterWaiter,
    /// The task yielded at an await that could have gone on. Its next event is that await.
    Yield,
    /// The task was ready, and this one was polled ahead of it.
    Task(ThreadId),
    /// The task was ready, and the future that this actor blocks on resumed ahead of it.
    EarlyResume(ThreadId),
    /// The `select!` of the actor's next event started at another branch.
    Branch,
}

impl SwitchKind {
    /// Whether version 2 of the native format has it.
    pub(crate) fn is_in_version_2(self) -> bool {
        !matches!(
            self,
            Self::Yield | Self::Task(_) | Self::EarlyResume(_) | Self::Branch
        )
    }
}

impl Interleaving {
    /// Reads what the scheduler did. `threads` and `sites` are the run's, in the order of their ids.
    pub fn new(
        schedule: &Schedule,
        threads: &[ActorPath],
        sites: &[SiteKey],
        has_passed: bool,
    ) -> Self {
        let id = |path: &ActorPath| {
            let index = threads.iter().position(|it| it == path)?;
            Some(ThreadId(index as u32))
        };
        let mut switches = Vec::new();
        let mut add = |path: &ActorPath, events, kind: Option<SwitchKind>| {
            switches.extend(id(path).zip(kind).map(|(thread, kind)| Switch {
                thread,
                events,
                kind,
            }));
        };
        let pauses = || schedule.preemptions.iter().filter(|it| !it.is_default);
        for pause in pauses() {
            let site = sites.iter().position(|&key| key == pause.at.site);
            let site = site.filter(|_| pause.at.moment == Moment::Before);
            let kind = SwitchKind::Pause(site.map(|index| SiteId(index as u32)));
            add(&pause.at.thread, pause.events, Some(kind));
        }
        for delay in &schedule.delays {
            let kind = match delay.is_sleep {
                true => SwitchKind::Sleep(delay.length),
                false => SwitchKind::Timeout(delay.length),
            };
            add(&delay.thread, delay.events, Some(kind));
        }
        for (switch, begun) in &schedule.switches {
            let picked = switch.action.actor().and_then(id);
            let kind = match switch.action.kind {
                Kind::Turn if pauses().any(|pause| pause.at == switch.at) => None,
                Kind::Turn if switch.action.actor() == Some(&switch.at.thread) => None,
                Kind::Turn => picked.map(SwitchKind::Next),
                Kind::SpuriousWakeup => picked.map(SwitchKind::SpuriousWakeup),
                Kind::Waiter => Some(SwitchKind::LaterWaiter),
                // A run's `Weakness` has what came of these.
                Kind::StaleLoad
                | Kind::BufferedStore
                | Kind::SpuriousFailure
                | Kind::ReuseMemory => None,
                // They are among the delays.
                Kind::Timer | Kind::Timeout => None,
                Kind::Task => picked.map(SwitchKind::Task),
                Kind::Yield => Some(SwitchKind::Yield),
                Kind::EarlyResume => picked.map(SwitchKind::EarlyResume),
                Kind::Branch => Some(SwitchKind::Branch),
            };
            // The last operation that was begun may not have become an event yet.
            let is_between_polls = matches!(switch.action.kind, Kind::Task | Kind::EarlyResume);
            add(
                &switch.at.thread,
                begun.saturating_sub((!is_between_polls).into()),
                kind,
            );
        }
        Self {
            switches,
            has_passed,
        }
    }
}

impl Context {
    /// The stack at which `thread` panicked, crashed or blocked.
    pub(crate) fn ending(&self, thread: ThreadId) -> Stack {
        let found = self.endings.iter().find(|ending| ending.0 == thread);
        found.map(|ending| ending.1.clone()).unwrap_or_default()
    }

    pub(crate) fn site(&self, site: SiteId) -> Stack {
        self.sites.get(site.0 as usize).cloned().unwrap_or_default()
    }
}
