//! A check's options, as the user sets them.

use std::sync::Arc;
use std::time::Duration;

use crate::{Forbidden, Outcome, search};

/// A pattern test without the attribute. It gives back an [`Outcome`], where the attribute panics.
///
/// `PATTRACK_RUNS`, `PATTRACK_SEED` and `PATTRACK_GRACE_MS` override what is set here.
#[derive(Clone, Debug, Default)]
#[must_use = "nothing is checked until `run` is called"]
pub struct Check {
    pub(crate) forbidden: Vec<Forbidden>,
    pub(crate) runs: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) grace: Option<Duration>,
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

impl Check {
    /// A check that finds panics, deadlocks and violations of the linked libraries' protocols.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a pattern, as text or by its name. One that does not parse fails the outcome.
    pub fn forbid(mut self, pattern: impl Into<Forbidden>) -> Self {
        self.forbidden.push(pattern.into());
        self
    }

    /// Searches for up to `runs` runs, however long they take. The default is 100 runs or about two
    /// seconds, and less when nothing is left to try.
    ///
    /// With 1, the body is called once, on free threads, and only prediction is used.
    pub fn runs(mut self, runs: usize) -> Self {
        self.runs = Some(runs);
        self
    }

    /// Chooses the schedules. The same seed gives the same ones, and the default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// How long every thread must be blocked before that counts as a deadlock, in case a thread
    /// from elsewhere wakes one. The default is half a second. A lock cycle counts at once.
    pub fn grace(mut self, grace: Duration) -> Self {
        self.grace = Some(grace);
        self
    }

    /// Makes a predicted violation a warning unless a steered run then shows it. This is for code
    /// with synchronisation that pattrack cannot see.
    pub fn only_reproduced(mut self) -> Self {
        self.only_reproduced = true;
        self
    }

    /// Lets a thread that nobody joins end in a panic, as a pool's worker may.
    pub fn allow_panics(mut self) -> Self {
        self.allows_panics = true;
        self
    }

    /// Has loom choose the schedules, and checks all of them, with weak memory. It takes a small
    /// test of up to five threads. [`runs`](Self::runs) cuts the search short, and
    /// [`Outcome::is_exhaustive`] says whether anything did.
    #[cfg(feature = "loom")]
    pub fn loom(mut self) -> Self {
        self.is_exhaustive = true;
        self
    }

    /// Runs only the schedule that a report's token stands for, as `PATTRACK_REPLAY` does.
    pub fn replay(mut self, token: &str) -> Self {
        self.replay = Some(token.to_owned());
        self
    }

    /// Runs `body`, each time on a new thread, until a run fails or the search ends.
    pub fn run<F: Fn() + Send + Sync + 'static>(self, body: F) -> Outcome {
        let thread = std::thread::current();
        let test = thread.name().filter(|&name| name != "main");
        let body_type = std::any::type_name::<F>();
        let label = Label {
            identity: format!("{test:?} {body_type} {:?}", self.forbidden),
            test: test.map(str::to_owned),
            saves: true,
        };
        search::conduct(&self, &label, Arc::new(body))
    }
}
