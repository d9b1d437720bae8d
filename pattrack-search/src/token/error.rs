//! Why a token was refused.

use std::path::PathBuf;
use std::{fmt, io};

use pattrack_core::text::printable;

/// Why a replay token cannot be used. Users' text in its message has its hidden characters spelled out.
#[derive(Debug)]
pub enum TokenError {
    /// This text, or the start of it, is no token.
    Damaged(String),
    /// This token has a version that is not known.
    Newer(String),
    /// The token stands for this file, which could not be read.
    Unreadable(PathBuf, io::Error),
}

impl fmt::Display for TokenError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Damaged(text) => write!(
                f,
                "the replay token `{}` is not one that pattrack printed. Copy it again, whole.",
                printable(text)
            ),
            Self::Newer(text) => write!(
                f,
                "the replay token `{}` is from a newer version of pattrack.",
                printable(text)
            ),
            Self::Unreadable(path, error) => write!(
                f,
                "the replay token stands for a long schedule in {}, which could not be read: {error}. \
                 Copy that file from where the test failed.",
                printable(&path.to_string_lossy())
            ),
        }
    }
}

impl std::error::Error for TokenError {}
