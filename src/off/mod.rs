//! Stand-ins for the types that non-test code names, for builds with the `test` feature off.
//!
//! Each has no more than its twin has, so that code that compiles here compiles with `test` on.

mod context;
mod id;
mod key;
mod named_pattern;

pub use self::context::{Context, context};
pub use self::id::Id;
pub(crate) use self::key::Sealed;
pub use self::key::{Hashed, Key};
pub use self::named_pattern::NamedPattern;
