//! What an event is made of: an operation, a place in the source, and keys.

mod edge;
mod identity;
mod key;
mod lock_mode;
mod op;
mod origin;

pub(crate) use edge::Edge;
#[cfg(feature = "loom")]
pub(crate) use identity::is_by_address;
pub(crate) use identity::{Identity, Serials, kind_of, serial_at};
pub(crate) use key::keys;
pub use key::{Arg, Hashed, Key, Value};
pub use lock_mode::LockMode;
pub(crate) use op::ops;
pub use op::{Effect, Op, PATTRACK_OPS, Purpose};
pub(crate) use origin::{Caller, caller_or};
pub use origin::{Origin, place};
pub(crate) use pattrack_core::trace::Pairing;
