//! The settings of a search, and its result.

/// Which lock each thread's 200 unrelated operations are on.
#[derive(Clone, Copy, Debug)]
pub enum Noise {
    Private,
    Shared,
}

/// One of Shuttle's schedulers.
#[derive(Clone, Copy, Debug)]
pub enum Scheduler {
    /// Probabilistic concurrency testing, at depth 3.
    Pct,
    /// The uniform random walk.
    Urw,
    Random,
}

impl Scheduler {
    pub const ALL: [Self; 3] = [Self::Pct, Self::Urw, Self::Random];
}

/// What one search came to.
pub struct Search {
    pub found: bool,
    pub runs: usize,
}
