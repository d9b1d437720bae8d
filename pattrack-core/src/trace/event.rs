//! Events, and the accesses that order them.

use super::catalog::{SiteId, ThreadId};
use super::key::Key;

/// An event's position among the events of its trace, counting from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EventId(pub u64);

/// A lock, a variable or anything else that orders the events which access it.
///
/// A trace numbers its resources densely from 0, and never reuses a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ResourceId(pub u32);

/// Something that makes an event depend on events of other threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    /// Depends on every write of the resource.
    Read(ResourceId),
    /// Depends on every read and write of the resource.
    Write(ResourceId),
    /// Depends on every event of that thread, earlier or later. Two such accesses to one thread do
    /// not depend on each other.
    Thread(ThreadId),
}

/// One thing that a thread did.
#[derive(Clone, Copy, Debug)]
pub struct Event<'a> {
    /// Who did it.
    pub thread: ThreadId,
    /// What it was, and where.
    pub site: SiteId,
    /// What it was done to.
    pub keys: &'a [Key],
    /// What orders it.
    pub accesses: &'a [Access],
}
