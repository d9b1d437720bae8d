//! The locks that every mutex and reader-writer lock is built on.

mod holders;
pub(crate) mod mutex;
mod rwlock;
mod unlocked;

pub(crate) use holders::Policy;
pub(crate) use mutex::RawMutex;
pub(crate) use rwlock::RawRwLock;
