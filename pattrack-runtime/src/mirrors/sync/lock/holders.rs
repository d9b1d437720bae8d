//! Who holds a reader-writer lock, and whom it lets in next.

use crate::event::LockMode;
use crate::scheduling::Claim;

/// Whose rules a lock follows. Under both, a waiting writer keeps new readers out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Policy {
    /// Std's on Linux. A downgrade lets in the readers that were waiting.
    Std,
    /// A writer that waits only for readers has reserved the lock.
    #[cfg_attr(not(feature = "parking_lot"), allow(dead_code))]
    ParkingLot,
}

pub(super) struct Holders {
    policy: Policy,
    readers: usize,
    /// The one holder that is not a plain reader.
    leader: Option<LockMode>,
    /// They include a leader that waits to upgrade.
    waiting_writers: usize,
    is_upgrading: bool,
    is_reserved: bool,
    downgrades: u64,
}

/// One thread's attempt to take the lock.
pub(super) struct Attempt {
    claim: Claim,
    has_reserved: bool,
    /// How many downgrades there had been when it was first refused.
    refused_at: Option<u64>,
}

impl Attempt {
    pub(super) fn new(claim: Claim) -> Self {
        Self {
            claim,
            has_reserved: false,
            refused_at: None,
        }
    }
}

impl Holders {
    pub(super) const fn new(policy: Policy) -> Self {
        Self {
            policy,
            readers: 0,
            leader: None,
            waiting_writers: 0,
            is_upgrading: false,
            is_reserved: false,
            downgrades: 0,
        }
    }

    /// Takes the lock for `attempt`, if it may. A refusal changes nothing but `attempt`.
    pub(super) fn grant(&mut self, attempt: &mut Attempt) -> bool {
        let is_open = self.is_open_to(attempt);
        match attempt.claim {
            _ if !is_open => _ = attempt.refused_at.get_or_insert(self.downgrades),
            Claim::Shared | Claim::Recursive => self.readers += 1,
            Claim::Upgradable => self.leader = Some(LockMode::Upgradable),
            Claim::Upgrade | Claim::Exclusive => self.leader = Some(LockMode::Exclusive),
        }
        is_open
    }

    fn is_open_to(&self, attempt: &Attempt) -> bool {
        let no_writer = self.leader != Some(LockMode::Exclusive);
        let is_free = self.leader.is_none() && self.readers == 0;
        let was_downgraded = self.policy == Policy::Std
            && attempt
                .refused_at
                .is_some_and(|before| before != self.downgrades);
        match attempt.claim {
            Claim::Shared => {
                no_writer && (!self.keeps_readers_out() || (was_downgraded && !is_free))
            }
            Claim::Recursive => no_writer && !(is_free && self.is_reserved),
            Claim::Upgradable => self.leader.is_none() && !self.keeps_readers_out(),
            Claim::Upgrade => self.readers == 0,
            Claim::Exclusive => is_free && (attempt.has_reserved || !self.is_reserved),
        }
    }

    /// A writer that is behind an upgradable reader keeps nobody out.
    fn keeps_readers_out(&self) -> bool {
        match self.leader {
            Some(LockMode::Upgradable) => self.is_upgrading,
            _ => self.waiting_writers > 0,
        }
    }

    /// Notes that a writer, or an upgrade, starts to wait.
    pub(super) fn enqueue(&mut self, attempt: &mut Attempt) {
        self.waiting_writers += 1;
        self.is_upgrading |= attempt.claim == Claim::Upgrade;
        attempt.has_reserved =
            self.policy == Policy::ParkingLot && self.leader.is_none() && !self.is_reserved;
        self.is_reserved |= attempt.has_reserved;
    }

    /// Notes that `attempt` is over. If it was to write, it must have been enqueued.
    pub(super) fn dequeue(&mut self, attempt: &Attempt) {
        self.waiting_writers -= usize::from(attempt.claim.is_for_writing());
        self.is_upgrading &= attempt.claim != Claim::Upgrade;
        self.is_reserved &= !attempt.has_reserved;
    }

    pub(super) fn release(&mut self, mode: LockMode) {
        match mode {
            LockMode::Shared => self.readers -= 1,
            LockMode::Upgradable | LockMode::Exclusive => self.leader = None,
        }
    }

    /// Weakens the leader's hold to `mode`.
    pub(super) fn downgrade(&mut self, mode: LockMode) {
        self.downgrades += 1;
        self.leader = Some(mode).filter(|&mode| mode != LockMode::Shared);
        self.readers += usize::from(mode == LockMode::Shared);
    }

    #[cfg(feature = "parking_lot")]
    pub(super) fn is_locked(&self) -> bool {
        self.readers > 0 || self.leader.is_some() || self.keeps_readers_out()
    }

    /// In parking_lot this is so from when a writer starts to keep readers out.
    #[cfg(feature = "parking_lot")]
    pub(super) fn is_locked_exclusive(&self) -> bool {
        self.leader == Some(LockMode::Exclusive) || self.keeps_readers_out()
    }
}
