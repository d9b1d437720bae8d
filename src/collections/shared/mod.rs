//! Collections that lock themselves, and their iterators.
//!
//! A call records its entry *before* it takes the lock. The lock therefore does not order the
//! entries, and one run is enough to predict a change in the middle of an iteration.
//!
//! # Code that runs under the lock
//!
//! An element's `Clone`, `Eq`, `Hash` and `Borrow` run under the lock, and so does the `Drop` of a
//! key that is not kept. So does a closure, where its method says so. None of them may use the same
//! collection, or the thread deadlocks. A panic in one does not poison the collection.

mod common;
mod map;
mod set;
mod vec;
mod walk;

pub use self::map::{MapIter, SharedMap};
pub use self::set::{SetIter, SharedSet};
pub use self::vec::{SharedVec, VecIter};
