//! [`std::vec`](mod@std::vec), with a `Vec` that records.

mod convert;
mod extract;
mod vector;

pub use std::vec::*;

pub use self::extract::ExtractIf;
pub use self::vector::Vec;
