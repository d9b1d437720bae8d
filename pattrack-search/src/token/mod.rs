//! Replay tokens: a plan as one word that any shell leaves alone.
//!
//! A token is bytes in base 32: the format's version, a hash of the test's identity, the contents,
//! and a checksum. Version 3 has a plan, in the scheduler's own form, and version 2 an earlier form of
//! one. Version 1 has the other kinds of contents, and the first plans.

mod base32;
mod error;
mod text;
mod version_1;

pub use error::TokenError;
pub use text::{Contents, Token};
