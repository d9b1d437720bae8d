//! The builder with which a user sets up a check.

use std::sync::Arc;
use std::time::Duration;

use crate::conduct::conduct;
use crate::options::{Label, Options};
use crate::outcome::Outcome;
use crate::rules::Forbidden;

/// A pattern test without the attribute. It gives back an [`Outcome`], where the attribute panics.
///
/// `PATTRACK_RUNS`, `PATTRACK_SEED`, `PATTRACK_GRACE_MS` and `PATTRACK_MAX_DELAY_MS` override
/// what is set here.
#[derive(Clone, Debug, Default)]
#[must_use = "nothing is checked until `run` is called"]
pub struct Check(pub(crate) Options);

impl Check {
    /// A check that finds panics, deadlocks and violations of the linked libraries' protocols.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a pattern, as text or by its name. One that does not parse fails the outcome.
    pub fn forbid(mut self, pattern: impl Into<Forbidden>) -> Self {
        self.0.forbidden.push(pattern.into());
        self
    }

    /// Searches for up to `runs` runs, however long they take. By default the search goes on while
    /// runs show something new, up to a fixed amount of work that takes a few seconds.
    ///
    /// With 1, the body is called once, on free threads, and only prediction is used.
    pub fn runs(mut self, runs: usize) -> Self {
        self.0.runs = Some(runs);
        self
    }

    /// Chooses the schedules. The same seed gives the same ones, and the default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.0.seed = seed;
        self
    }

    /// How long every thread must be blocked before that counts as a deadlock, in case a thread
    /// from elsewhere wakes one. The default is half a second. A lock cycle counts at once.
    pub fn grace(mut self, grace: Duration) -> Self {
        self.0.grace = Some(grace);
        self
    }

    /// For how long in all a run may keep a thread waiting that could move, so that another's
    /// timeout fires first. The default is 10 ms, an ordinary preemption.
    pub fn max_delay(mut self, max_delay: Duration) -> Self {
        self.0.max_delay = Some(max_delay);
        self
    }

    /// Makes a predicted violation a warning unless a steered run then shows it. This is for code
    /// with synchronisation that pattrack cannot see.
    pub fn only_reproduced(mut self) -> Self {
        self.0.only_reproduced = true;
        self
    }

    /// Lets a thread that nobody joins end in a panic, as a pool's worker may.
    pub fn allow_panics(mut self) -> Self {
        self.0.allows_panics = true;
        self
    }

    /// Has loom choose the schedules, and checks all of them, with weak memory. It takes a small
    /// test of up to five threads. [`runs`](Self::runs) cuts the search short, and
    /// [`Outcome::is_exhaustive`] says whether anything did.
    #[cfg(feature = "loom")]
    pub fn loom(mut self) -> Self {
        self.0.is_exhaustive = true;
        self
    }

    /// Runs only the schedule that a report's token stands for, as `PATTRACK_REPLAY` does.
    pub fn replay(mut self, token: &str) -> Self {
        self.0.replay = Some(token.to_owned());
        self
    }

    /// Runs `body`, each time on a new thread, until a run fails or the search ends.
    pub fn run<F: Fn() + Send + Sync + 'static>(self, body: F) -> Outcome {
        let thread = std::thread::current();
        let test = thread.name().filter(|&name| name != "main");
        let body_type = std::any::type_name::<F>();
        let label = Label {
            identity: format!("{test:?} {body_type} {:?}", self.0.forbidden),
            test: test.map(str::to_owned),
            saves: true,
        };
        conduct(&self.0, &label, Arc::new(body))
    }
}
