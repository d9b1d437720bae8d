//! What the user has said of a check, and which test it is.

use std::time::Duration;

use crate::rules::Forbidden;

/// As [`Check`](crate::Check)'s methods set them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) forbidden: Vec<Forbidden>,
    pub(crate) runs: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) grace: Option<Duration>,
    pub(crate) max_delay: Option<Duration>,
    pub(crate) only_reproduced: bool,
    pub(crate) allows_panics: bool,
    pub(crate) replay: Option<String>,
    #[cfg(feature = "loom")]
    pub(crate) is_exhaustive: bool,
}

/// Which test a check is.
pub(crate) struct Label {
    /// What `cargo test` calls it, if it is a test.
    pub(crate) test: Option<String>,
    /// Tells it from the others in a replay token and in file names.
    pub(crate) identity: String,
    /// Whether a failure is worth saving.
    pub(crate) saves: bool,
}
