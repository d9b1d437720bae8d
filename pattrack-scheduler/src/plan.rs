//! Plans: short descriptions of how to steer a run.

use std::sync::Arc;
use std::time::Duration;

use crate::conditions::Conditions;
use crate::kind::PerKind;
use crate::position::{ActorPath, Position, Switch};
use crate::site::{SiteKey, SiteMap};

/// How to steer one run. The same plan gives the same schedule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// Who gets the turn.
    pub policy: Policy,
    /// For how long in all a thread that could run may be kept waiting, so that a timer fires first.
    pub max_delay: Duration,
    /// Whether virtual time speeds up while threads stay busy, so that polling for a long sleep is
    /// cheap. A failure of such a run proves nothing: see [`Schedule`](crate::Schedule).
    pub fast_forward: bool,
    /// After this many steps the policy ends, and threads take fair turns.
    pub steered_steps: u64,
    /// After this many steps the run ends.
    pub max_steps: u64,
    /// What the run is like, apart from its choices.
    pub conditions: Conditions,
}

impl Plan {
    /// A plan with no delay and no limits.
    pub fn new(policy: Policy) -> Self {
        Self {
            policy,
            max_delay: Duration::ZERO,
            fast_forward: false,
            steered_steps: u64::MAX,
            max_steps: u64::MAX,
            conditions: Conditions::default(),
        }
    }
}

impl Default for Plan {
    /// The default schedule: a thread runs until it blocks or spins, and they take turns.
    fn default() -> Self {
        Self::new(Policy::Replay(Vec::new()))
    }
}

/// Who gets the turn.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Policy {
    /// The default schedule, but for these switches.
    Replay(Vec<Switch>),
    /// The best-ranked thread that is not held.
    Priorities(Priorities),
    /// A thread chosen at random.
    Sample(Sample),
}

/// An exact order to follow, and after it fixed priorities and holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Priorities {
    /// The exact order.
    pub order: Vec<Segment>,
    /// A replay or a sample that steers until the first hold is reached, since only its schedule is
    /// known to get there.
    pub lead_in: Option<Arc<Policy>>,
    /// The threads that outrank all others, best first.
    pub first: Vec<ActorPath>,
    /// Ranks the other threads. With 0 they rank in the order that they were spawned.
    pub shuffle: u16,
    /// Where threads stop until no other can move. The earliest in the list is released first.
    pub holds: Vec<Position>,
    /// When a busy thread counts as spinning.
    pub patience: Patience,
}

/// One stretch of an exact order, in which a single thread runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    /// The thread that runs.
    pub thread: ActorPath,
    /// Where its last operation is. A count of operations would not do, since a `static` that is
    /// set up on first use makes the first run in a process longer than the rest.
    pub site: SiteKey,
    /// How many operations the thread makes at that site before it.
    pub visit: u64,
    /// Whether the segment has a timed wait that must time out.
    pub times_out: bool,
}

/// How to draw a schedule at random.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sample {
    /// The algorithm.
    pub method: Method,
    /// What makes this schedule differ from the next.
    pub seed: u64,
    /// What earlier runs have shown of each site.
    pub weights: Arc<SiteMap<Weight>>,
    /// The weight of a site that no run has had.
    pub new_site: Weight,
    /// The chance, out of 65,536, that a waiting thread gets a new priority when another makes an
    /// operation that conflicts with its own.
    pub on_conflict: u16,
    /// Whether a thread that runs while another waits may be stopped in its turn: in PCT by a change
    /// point, and in partial-order sampling by a yield.
    pub overlaps: bool,
    /// Whether a thread may wake up for no reason, where the original allows that.
    pub wakes_spuriously: bool,
    /// For each kind whose [`Odds`](crate::Odds) call for one, the chance out of 65,536 that a choice
    /// is not left to the default.
    pub chances: PerKind<u16>,
}

/// An algorithm for drawing schedules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Partial-order sampling. A weight is the chance that an operation gets a priority of its own.
    Pos,
    /// Probabilistic concurrency testing, where a weight is the chance of a change point.
    Pct,
}

/// The chances, out of 65,536, that a [`Method`] acts around an operation at some site.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Weight {
    /// Just before it.
    pub before: u16,
    /// Just after it.
    pub after: u16,
    /// Whether its operations only read.
    pub is_read: bool,
}

/// How much a thread may do before it is taken to be waiting for another, as powers of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Patience {
    events: u8,
    pauses: u8,
}

impl Patience {
    /// Enough for a thread whose real work takes so many events, and so many sleeps and yields.
    pub fn covering(events: u64, pauses: u64) -> Self {
        let exponent = |count: u64| (u64::BITS - count.leading_zeros()).min(40) as u8;
        Self {
            events: exponent(events.saturating_add(events / 4).max(255)),
            pauses: exponent(pauses.max(1)),
        }
    }

    /// The number of events, at most.
    #[inline(always)]
    pub(crate) fn events(self) -> u64 {
        1 << self.events
    }

    /// The number of sleeps and yields, at most.
    #[inline(always)]
    pub(crate) fn pauses(self) -> u64 {
        1 << self.pauses
    }

    pub(crate) fn to_bytes(self) -> [u8; 2] {
        [self.events, self.pauses]
    }

    pub(crate) fn from_bytes([events, pauses]: [u8; 2]) -> Option<Self> {
        (events <= 40 && pauses <= 40).then_some(Self { events, pauses })
    }
}

impl Default for Patience {
    fn default() -> Self {
        Self::covering(0, 0)
    }
}
