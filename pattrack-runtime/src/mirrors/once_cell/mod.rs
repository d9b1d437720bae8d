//! The `once_cell` crate, path for path. Its thread-safe cells are recorded, and the rest is its own.

pub mod sync;

pub use ::once_cell::*;
