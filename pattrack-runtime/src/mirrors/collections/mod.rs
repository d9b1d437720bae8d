//! [`std::collections`], path for path, and [`std::vec`](mod@std::vec).
//!
//! A wrapper is std's collection and an identity, and its events are marks. Those of a `&mut self`
//! method are exclusive. A borrow keeps the collection still, so it does not matter whether a mark
//! comes just before its operation or just after, and the iterators can be std's own.

mod common;
mod digest;
mod events;
pub mod hash_map;
pub mod hash_set;
mod sequence;
pub mod vec;
pub mod vec_deque;

pub use std::collections::*;

pub use self::hash_map::HashMap;
pub use self::hash_set::HashSet;
pub use self::vec::Vec;
pub use self::vec_deque::VecDeque;
