//! Replay tokens: a plan as one word that any shell leaves alone.
//!
//! A token is bytes in base 32: the format's version, a hash of the test's identity, the contents,
//! and a checksum. Version 2 has a plan, in the scheduler's own form. Version 1 has the other kinds
//! of contents, and the plans of release 0.1.

mod base32;
mod error;
mod text;
mod version_1;

pub use error::TokenError;
pub use text::{Contents, Token};
