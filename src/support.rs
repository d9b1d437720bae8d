//! What the macros' expansions call. None of it is public API.
//!
//! `on` and `off` define the same macros, for the two states of the `test` feature.

#[cfg(not(feature = "test"))]
#[path = "support/off.rs"]
mod off;
#[cfg(feature = "test")]
#[path = "support/on.rs"]
mod on;

pub use pattrack_macros::{event_name, is_exclusive};

#[cfg(not(feature = "test"))]
pub use self::off::*;
#[cfg(feature = "test")]
pub use self::on::*;
pub use crate::{
    __pattrack_async_call as async_call, __pattrack_call as call, __pattrack_event as event,
    __pattrack_pattern as pattern, __pattrack_register as register,
};
