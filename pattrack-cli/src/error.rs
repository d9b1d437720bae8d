//! Why a command failed.

use std::error::Error;

/// `main` prints the error, and exits with 2.
pub(crate) type Result<T> = std::result::Result<T, Box<dyn Error>>;
