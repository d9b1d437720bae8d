//! Operations: what an event is, apart from where it happens and to what.

use pattrack_core::pattern::EventKind;
use pattrack_core::trace::{self, Pairing, Phase, Role};

use super::edge::Edge;
use super::lock_mode::LockMode;

/// Every operation in the binary, the user's and the wrappers' alike. The linker knows the slice
/// by its name alone, which must therefore be no other crate's.
#[linkme::distributed_slice]
pub static PATTRACK_OPS: [Op];

/// One kind of event.
#[derive(Debug)]
pub struct Op {
    /// The name that steps match.
    pub name: &'static str,
    /// Its part in a call.
    pub phase: Phase,
    /// What it does to its object.
    pub effect: Effect,
    /// Whether it is a wait that gave up.
    pub is_timeout: bool,
    /// What it is for, where its effect does not say.
    pub purpose: Purpose,
    /// How many keys are recorded with it.
    pub(crate) keys: usize,
    pub(crate) pairing: Pairing,
    #[cfg_attr(not(feature = "loom"), allow(dead_code))]
    pub(crate) edge: Edge,
}

/// Each operation is one `static`, and two may have the same name.
impl PartialEq for Op {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Op {}

/// What an operation does to its object, which is its first key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Nothing. It is ordered only against exclusive uses of its keys.
    Mark,
    /// Looks at it, and commutes with other looks.
    Read,
    /// Changes it.
    Write,
    /// Takes a lock.
    Acquire(LockMode),
    /// Changes the mode on a lock to this one.
    Convert(LockMode),
    /// Gives up a lock.
    Release(LockMode),
    /// Starts a thread, whose first event reads the object.
    Fork,
    /// Waits for a thread, whose last event writes the object.
    Join,
    /// Comes after whatever the thread that the object stands for has done so far.
    Follow,
}

/// What the explorer must know of an operation, beyond its [`Effect`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// None of the others.
    Other,
    /// Finds out whether a lock is held, without waiting for it.
    Probe,
    /// Starts to fill a cell.
    Fill,
    /// Waits for a cell to be filled, and so is in no race to fill it.
    AwaitValue,
    /// Forks or starts a thread, or a pool's task.
    Launch,
    /// Ends one.
    Exit,
}

impl Op {
    /// A mark with `keys` keys.
    pub const fn mark(name: &'static str, phase: Phase, keys: usize) -> Self {
        Self {
            name,
            phase,
            effect: Effect::Mark,
            is_timeout: false,
            purpose: Purpose::Other,
            keys,
            pairing: Pairing::None,
            edge: Edge::None,
        }
    }

    /// An operation on a wrapper's object.
    pub(crate) const fn new(name: &'static str, effect: Effect) -> Self {
        Self {
            effect,
            edge: effect.edge(),
            ..Self::mark(name, Phase::Plain, 1)
        }
    }

    pub(crate) const fn timeout(self) -> Self {
        Self {
            is_timeout: true,
            ..self
        }
    }

    pub(crate) const fn purpose(self, purpose: Purpose) -> Self {
        Self { purpose, ..self }
    }

    pub(crate) const fn paired(self, pairing: Pairing) -> Self {
        Self { pairing, ..self }
    }

    pub(crate) const fn edge(self, edge: Edge) -> Self {
        Self { edge, ..self }
    }

    /// Whether the threads that wait for its object must try again.
    #[inline(always)]
    pub(crate) fn wakes(&self) -> bool {
        !matches!(self.effect, Effect::Read) || matches!(self.purpose, Purpose::Exit)
    }

    /// How many keys follow the record of a mark. An exit has its entry's.
    pub(crate) fn logged_keys(&self) -> usize {
        if self.phase == Phase::Exit {
            0
        } else {
            self.keys
        }
    }

    /// What a step must ask for, to fit its events.
    pub fn kind(&self) -> EventKind {
        EventKind {
            name: self.name.to_owned(),
            phase: self.phase,
            keys: self.key_count(),
        }
    }

    /// How many keys its events have.
    fn key_count(&self) -> usize {
        match self.pairing {
            Pairing::None | Pairing::Shifts | Pairing::Appends | Pairing::Forgets => self.keys,
            _ => self.keys + 1,
        }
    }
}

impl Effect {
    /// Whether it is ordered against every other operation on its object.
    pub fn writes(self) -> bool {
        !matches!(
            self,
            Self::Mark
                | Self::Read
                | Self::Join
                | Self::Follow
                | Self::Acquire(LockMode::Shared)
                | Self::Release(LockMode::Shared)
        )
    }

    /// The edge of an operation that declares none.
    const fn edge(self) -> Edge {
        match self {
            Self::Acquire(LockMode::Exclusive) | Self::Convert(LockMode::Exclusive) => {
                Edge::AcquireBoth
            }
            Self::Acquire(_) | Self::Join => Edge::Acquire,
            Self::Release(LockMode::Exclusive) | Self::Convert(_) => Edge::Release,
            Self::Release(_) => Edge::ReleaseBack,
            Self::Mark | Self::Read | Self::Write | Self::Fork | Self::Follow => Edge::None,
        }
    }

    pub(crate) fn role(self) -> Role {
        let traced = |mode| match mode {
            LockMode::Exclusive => trace::LockMode::Exclusive,
            LockMode::Shared => trace::LockMode::Shared,
            LockMode::Upgradable => trace::LockMode::Upgradable,
        };
        match self {
            Self::Mark => Role::Mark,
            Self::Read | Self::Write | Self::Follow => Role::Sync,
            Self::Acquire(mode) => Role::Acquire(traced(mode)),
            Self::Convert(mode) => Role::Convert(traced(mode)),
            Self::Release(_) => Role::Release,
            Self::Fork => Role::Fork,
            Self::Join => Role::Join,
        }
    }
}

/// Declares built-in operations, and lists them in [`PATTRACK_OPS`].
macro_rules! ops {
    ($($vis:vis $name:ident = $op:expr;)*) => {
        $(
            #[linkme::distributed_slice($crate::event::PATTRACK_OPS)]
            $vis static $name: $crate::event::Op = $op;
        )*
    };
}
pub(crate) use ops;
