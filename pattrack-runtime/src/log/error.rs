//! Why part of a run's logs is lost.

use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, io};

use super::format::head::MAX_SITES;

#[derive(Clone, Debug)]
pub(super) enum LogError {
    TooManySites,
    /// With the folder of the temporary files.
    Write(PathBuf, Arc<io::Error>),
    Read(PathBuf, Arc<io::Error>),
}

impl fmt::Display for LogError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (action, folder, error) = match self {
            Self::TooManySites => {
                return write!(f, "one thread recorded at more than {MAX_SITES} sites");
            }
            Self::Write(folder, error) => ("write", folder, error),
            Self::Read(folder, error) => ("read back", folder, error),
        };
        let advice = match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                "The disk is full. Free some space, or point"
            }
            _ => "Point",
        };
        write!(
            f,
            "the run is too long to keep in memory, and pattrack could not {action} its log in \
             {}: {error}. {advice} TMPDIR (TMP on Windows) at another folder.",
            folder.display()
        )
    }
}

impl std::error::Error for LogError {}
