//! Collections whose reads and changes are events.
//!
//! [`Vec`], [`VecDeque`], [`HashMap`] and [`HashSet`] go inside your own locks. With `test` off
//! they are std's own types, and the rest of [`std::collections`] is here in both modes.
//!
//! ```
//! use pattrack::collections::{HashMap, Vec, vec};
//! use pattrack::sync::Mutex;
//!
//! let groups: Mutex<HashMap<String, Vec<u32>>> = Mutex::default();
//! groups.lock().unwrap().insert("odd".into(), vec![1, 3]);
//! assert_eq!(groups.lock().unwrap()["odd"], [1, 3]);
//! ```
//!
//! [`SharedVec`], [`SharedMap`] and [`SharedSet`] lock themselves, in both modes. Each call is
//! atomic, but an iteration or an `extend` is not, and [`protocols`](crate::protocols) has patterns
//! for the bugs that this allows.
//!
//! `docs/protocols.md` lists the events, and the few things that compile only with `test` off.

pub mod shared;
#[cfg(feature = "test")]
mod vec_macro;

#[cfg(feature = "test")]
pub use pattrack_runtime::collections::*;
#[cfg(not(feature = "test"))]
pub use std::{collections::*, vec, vec::Vec};

pub use self::shared::{SharedMap, SharedSet, SharedVec};
#[cfg(feature = "test")]
#[doc(inline)]
pub use crate::__pattrack_vec as vec;
