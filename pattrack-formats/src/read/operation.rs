//! The built-in operations of text and RapidBin traces.

use pattrack_core::trace::{Access, LockMode, ResourceId, Role};

/// A built-in operation that takes an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Read,
    Write,
    Acquire,
    Release,
    Wait,
    Notify,
    Request,
    Fork,
    Join,
}

impl Operation {
    #[inline]
    pub(super) fn named(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"r" => Self::Read,
            b"w" => Self::Write,
            b"acq" => Self::Acquire,
            b"rel" => Self::Release,
            b"wait" => Self::Wait,
            b"notify" => Self::Notify,
            b"req" => Self::Request,
            b"fork" => Self::Fork,
            b"join" => Self::Join,
            _ => return None,
        })
    }

    /// 0 for variables and 1 for locks.
    #[inline]
    pub(super) fn name_space(self) -> usize {
        usize::from(!matches!(self, Self::Read | Self::Write))
    }

    /// What it does to its variable or lock.
    #[inline]
    pub(super) fn access(self, resource: ResourceId) -> Access {
        if self == Self::Read {
            Access::Read(resource)
        } else {
            Access::Write(resource)
        }
    }

    pub(super) fn role(self) -> Role {
        match self {
            Self::Read | Self::Write | Self::Wait | Self::Notify => Role::Sync,
            Self::Acquire => Role::Acquire(LockMode::Exclusive),
            Self::Release => Role::Release,
            Self::Request => Role::Mark,
            Self::Fork => Role::Fork,
            Self::Join => Role::Join,
        }
    }
}
