//! Why an exhaustive search cannot give a verdict.

use std::{fmt, io};

use super::leftovers;
use super::obstacle::Obstacle;
use super::step::Step;

/// Why an exhaustive search cannot give a verdict. It displays as a message for the user.
pub struct Error(Box<Cause>);

pub(super) enum Cause {
    /// The body does what cannot be modelled.
    Unsupported(Obstacle),
    TooManyStaleStores,
    /// The build has `panic = "abort"`.
    CannotUnwind,
    /// Each execution leaves a thread waiting, which cannot be unwound.
    TooManyLeftovers,
    /// Two executions with one schedule did not do the same.
    Nondeterministic(Difference),
    /// Every execution has been made already.
    Finished,
    SpawnBody(io::Error),
    SpawnLoom(io::Error),
    /// With the message of its panic.
    LoomPanicked(String),
    LoomDied,
}

/// How two executions with one schedule differ.
pub(super) enum Difference {
    /// The first step in which they do, as each made it.
    Steps(Step, Step),
    Events,
    /// Only the later one panicked, at this place.
    Panic(String),
    /// The step read what an earlier execution had left in an atomic.
    Leftover(Step),
}

impl Difference {
    pub(super) fn between(before: &[Step], after: &[Step]) -> Self {
        let pair = before.iter().zip(after).find(|(one, other)| one != other);
        pair.map_or(Self::Events, |(&one, &other)| Self::Steps(one, other))
    }
}

impl From<Cause> for Error {
    fn from(cause: Cause) -> Self {
        Self(Box::new(cause))
    }
}

impl From<Difference> for Error {
    fn from(difference: Difference) -> Self {
        Cause::Nondeterministic(difference).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Cause::Unsupported(stop) => stop.fmt(f),
            Cause::TooManyStaleStores => f.write_str(
                "the exhaustive mode cannot model so many stores that may be read out of date",
            ),
            Cause::Nondeterministic(difference) => write!(
                f,
                "the exhaustive mode needs executions with the same schedule to do the same, but \
                 {difference}. Keep the test's state out of statics, or reset it as the test \
                 starts, and do not depend on time, chance or the order of a hash map."
            ),
            Cause::TooManyLeftovers => write!(
                f,
                "the exhaustive mode cannot leave more than {} threads waiting, and this test's abort \
                 when they are unwound. Stop and join its threads before it returns.",
                leftovers::MOST
            ),
            Cause::CannotUnwind => f.write_str(
                "the exhaustive mode does not work with `panic = \"abort\"`, since loom unwinds. Use \
                 a profile that does, or drop the `loom` option.",
            ),
            Cause::Finished => f.write_str("no execution is left"),
            Cause::SpawnBody(error) => write!(f, "the test's thread could not be started: {error}"),
            Cause::SpawnLoom(error) => write!(f, "loom's thread could not be started: {error}"),
            Cause::LoomPanicked(message) => write!(f, "loom failed: {message}"),
            Cause::LoomDied => f.write_str("loom's thread has died"),
        }
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Steps(one, other) if one.describe() != other.describe() => {
                let (one, other) = (one.describe(), other.describe());
                write!(f, "one had {one} where another had {other}")
            }
            Self::Steps(step, _) if step.intent.object.is_some() => {
                write!(f, "two parted ways after {}", step.describe())
            }
            Self::Steps(..) => f.write_str("two parted ways before their first operation"),
            Self::Events => f.write_str("two with the same operations had different events"),
            Self::Panic(at) => write!(f, "only the later of two panicked, at {at}"),
            Self::Leftover(step) => {
                write!(f, "{} found what an earlier one had left", step.describe())
            }
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
