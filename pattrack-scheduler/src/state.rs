//! The actors of a run, as every policy sees them.

use crate::clock::Clock;
use crate::operation::{Operation, Wait, Wakeup};
use crate::position::{ActorIndex, ActorPath, Moment, Position};
use crate::schedule::Decision;
use crate::site::{SiteKey, SiteMap};

/// An actor's first few visits to a site are each a place of their own. More are a loop.
pub(crate) const FEW_VISITS: u64 = 4;
/// How many threads of one run may wake up for no reason. No known bug needs more, and each one
/// dilutes the other choices.
const SPURIOUS_WAKEUPS: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    /// It has the turn.
    Running,
    /// It could run.
    Ready,
    Blocked(Wait),
    /// It is in code that is not instrumented, without the turn.
    Outside,
    /// It is a task that no thread is polling, or a thread that is polling a task.
    Dormant,
    Finished,
}

pub(crate) struct Actor {
    pub(crate) path: ActorPath,
    pub(crate) status: Status,
    pub(crate) wakeup: Wakeup,
    /// The operation that it announced last, and how many it had announced at that site before.
    pub(crate) operation: Operation,
    pub(crate) visit: u64,
    pub(crate) visits: SiteMap<u64>,
    /// Where it last stopped, around that operation.
    pub(crate) moment: Moment,
    /// The number of its next [`Moment::Later`].
    pub(crate) later: u32,
    /// How many operations it has announced.
    pub(crate) steps: u64,
    /// How many of them it had made when it last stopped.
    pub(crate) events: u64,
    /// It is in an executor's own code, where it makes no operation of the program's.
    pub(crate) is_between_polls: bool,
}

impl Actor {
    pub(crate) fn new(path: ActorPath) -> Self {
        Self {
            path,
            status: Status::Outside,
            wakeup: Wakeup::Normal,
            operation: Operation::new(SiteKey::ANY, None),
            visit: 0,
            visits: SiteMap::default(),
            moment: Moment::Before,
            later: 0,
            steps: 0,
            events: 0,
            is_between_polls: false,
        }
    }

    /// Where it last stopped.
    pub(crate) fn position(&self) -> Position {
        Position {
            thread: self.path.clone(),
            site: self.operation.site,
            visit: self.visit,
            moment: self.moment,
        }
    }

    /// Whether its latest operation is the one at `site` and `visit`. With [`SiteKey::ANY`], the
    /// visit is the number of operations that it has announced.
    #[inline(always)]
    pub(crate) fn is_at(&self, site: SiteKey, visit: u64) -> bool {
        if site.0 == SiteKey::ANY.0 {
            self.steps == visit
        } else {
            self.operation.site.0 == site.0 && self.visit == visit
        }
    }

    pub(crate) fn begin_later_moment(&mut self) {
        self.moment = Moment::Later(self.later);
        self.later = self.later.saturating_add(1);
    }
}

pub(crate) struct State {
    pub(crate) actors: Vec<Actor>,
    /// The threads that have not finished, in the order that they were added.
    pub(crate) live: Vec<ActorIndex>,
    /// The threads that could run, the one that has waited longest first.
    pub(crate) ready: Vec<ActorIndex>,
    /// The thread that has the turn, or had it last.
    pub(crate) current: ActorIndex,
    pub(crate) clock: Clock,
    /// Operations, yields, sleeps and looks at the clock, by all threads.
    pub(crate) steps: u64,
    /// Threads that go on without the turn: those that are outside, and those about to be added.
    pub(crate) unscheduled: usize,
    /// Those have been waited for long enough.
    pub(crate) is_impatient: bool,
    pub(crate) spurious_wakeups: u8,
    pub(crate) decisions: Vec<Decision>,
}

impl State {
    pub(crate) fn new(clock: Clock) -> Self {
        Self {
            actors: Vec::new(),
            live: Vec::new(),
            ready: Vec::new(),
            current: ActorIndex::BODY,
            clock,
            steps: 0,
            unscheduled: 0,
            is_impatient: false,
            spurious_wakeups: 0,
            decisions: Vec::new(),
        }
    }

    #[inline(always)]
    pub(crate) fn actor(&self, thread: ActorIndex) -> &Actor {
        &self.actors.as_slice()[thread.0]
    }

    #[inline(always)]
    pub(crate) fn is_ready(&self, thread: ActorIndex) -> bool {
        matches!(self.actor(thread).status, Status::Ready)
    }

    /// The thread at `path`, if it has been added and has not finished.
    pub(crate) fn find(&self, path: &ActorPath) -> Option<ActorIndex> {
        let mut live = self.live.iter().copied();
        live.find(|&thread| self.actor(thread).path == *path)
    }

    /// Whether the body has returned, so that no timer is worth waiting for.
    pub(crate) fn is_draining(&self) -> bool {
        matches!(self.actor(ActorIndex::BODY).status, Status::Finished)
    }

    /// Whether a thread that is out of sight may yet do what the plan is waiting for.
    pub(crate) fn awaits_unscheduled(&self) -> bool {
        self.unscheduled > 0 && !self.is_impatient
    }

    pub(crate) fn may_wake_spuriously(&self, thread: ActorIndex) -> bool {
        self.spurious_wakeups < SPURIOUS_WAKEUPS
            && matches!(self.actor(thread).status, Status::Blocked(wait) if wait.may_wake_spuriously)
    }

    pub(crate) fn set_status(&mut self, thread: ActorIndex, status: Status) {
        match std::mem::replace(&mut self.actors[thread.0].status, status) {
            Status::Ready => remove(&mut self.ready, thread),
            Status::Blocked(wait) if wait.deadline.is_some() => self.clock.cancel(thread),
            Status::Outside => self.unscheduled -= 1,
            _ => {}
        }
        match status {
            Status::Ready => self.ready.push(thread),
            Status::Outside => self.unscheduled += 1,
            Status::Finished => {
                remove(&mut self.live, thread);
                self.actors[thread.0].visits = SiteMap::default();
            }
            Status::Running | Status::Blocked(_) | Status::Dormant => {}
        }
    }
}

fn remove(list: &mut Vec<ActorIndex>, thread: ActorIndex) {
    if let Some(index) = list.iter().rposition(|other| other.0 == thread.0) {
        list.remove(index);
    }
}
