//! The ways in which a lock can be held.

/// How a lock is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LockMode {
    /// For reading.
    Shared,
    /// For reading, with the sole right to upgrade.
    Upgradable,
    /// For writing.
    Exclusive,
}
