//! The results, for people and for programs.

mod console;
mod json;
mod junit;
mod stream;
mod summary;

pub(crate) use console::{Console, list};
pub(crate) use json::json;
pub(crate) use junit::junit;
pub(crate) use stream::{diagnostic, progress};
