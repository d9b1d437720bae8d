//! Why a check could not be made, or checked nothing.

use std::{fmt, io};

use pattrack_core::monitor::CheckError;
use pattrack_core::pattern::{ParseError, StepFault};
use pattrack_core::trace::TraceError;
use pattrack_formats::printable;
use pattrack_runtime::runner::{Origin, place};
use pattrack_search::TokenError;

/// Steps and patterns are as messages show them.
#[derive(Debug)]
pub(crate) enum Error {
    Variable {
        name: &'static str,
        value: String,
        expected: &'static str,
    },
    NoRuns,
    NoRunToReproduce,
    Pattern(ParseError),
    Step {
        pattern: String,
        fault: StepFault,
    },
    Token(TokenError),
    /// The token is of the exhaustive mode, which is not built, or is empty.
    NoSchedule,
    StaleToken,
    Spawn(io::Error),
    Trace(TraceError),
    Monitor(CheckError),
    /// A step occurred only on threads that are in no run.
    UnrecordedStep {
        step: String,
        pattern: String,
        origin: Origin,
    },
    /// Nothing was recorded. There may have been an event on a thread that is in no run.
    NoEvents(Option<Origin>),
    #[cfg(feature = "loom")]
    ExhaustiveOnlyReproduced,
    #[cfg(feature = "loom")]
    Exhaustive(pattrack_runtime::exhaustive::Error),
    #[cfg(feature = "loom")]
    TooManyExecutions(usize),
}

/// Says that the event at `origin` was not recorded, and what to do about it.
pub(crate) fn blame(origin: Origin) -> String {
    format!(
        "`{}` fired at {} on a thread that pattrack did not start. Spawn with `pattrack::thread` \
         instead of `std::thread`, or wrap a pool's tasks with `pattrack::context()`.",
        origin.op.name,
        printable(&place(origin.at)),
    )
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NO_EVENTS: &str = "no event was recorded, so nothing was checked.";
        match self {
            Self::Variable {
                name,
                value,
                expected,
            } => {
                write!(
                    f,
                    "{name} is `{}`, but must be {expected}",
                    printable(value)
                )
            }
            Self::NoRuns => f.write_str("`runs` is 0, so nothing would be checked"),
            Self::NoRunToReproduce => {
                f.write_str("`only_reproduced` needs a second run, but `runs` is 1")
            }
            Self::Pattern(error) => error.fmt(f),
            Self::Step { pattern, fault } => write!(f, "{pattern} {fault}"),
            Self::Token(error) => error.fmt(f),
            Self::NoSchedule => {
                f.write_str("the replay token has no schedule that this build can follow")
            }
            Self::StaleToken => f.write_str(
                "the replay token no longer fits the code: the run did not go where the token \
                 leads. Run the test without it.",
            ),
            Self::Spawn(error) => write!(f, "the test's thread could not be started: {error}"),
            Self::Trace(error) => error.fmt(f),
            Self::Monitor(error) => error.fmt(f),
            Self::UnrecordedStep {
                step,
                pattern,
                origin,
            } => write!(
                f,
                "the step `{step}` of {pattern} never occurred in the test's threads, but {}",
                blame(*origin)
            ),
            Self::NoEvents(Some(origin)) => write!(f, "{NO_EVENTS} Meanwhile {}", blame(*origin)),
            Self::NoEvents(None) => write!(
                f,
                "{NO_EVENTS} Use the locks, atomics and threads in `pattrack::sync` and \
                 `pattrack::thread`, or record events with `event!`. A test that has no use for \
                 them should stay a `#[test]`."
            ),
            #[cfg(feature = "loom")]
            Self::ExhaustiveOnlyReproduced => f.write_str(
                "`only_reproduced` does not go with `loom`: real threads cannot show every \
                 execution that it finds",
            ),
            #[cfg(feature = "loom")]
            Self::Exhaustive(error) => error.fmt(f),
            #[cfg(feature = "loom")]
            Self::TooManyExecutions(made) => write!(
                f,
                "the search was cut short after {made} executions, with no violation so far. Make \
                 the test smaller, or set `runs`."
            ),
        }
    }
}

impl std::error::Error for Error {}

impl From<TraceError> for Error {
    fn from(error: TraceError) -> Self {
        Self::Trace(error)
    }
}

impl From<CheckError> for Error {
    fn from(error: CheckError) -> Self {
        Self::Monitor(error)
    }
}

impl From<TokenError> for Error {
    fn from(error: TokenError) -> Self {
        Self::Token(error)
    }
}

#[cfg(feature = "loom")]
impl From<pattrack_runtime::exhaustive::Error> for Error {
    fn from(error: pattrack_runtime::exhaustive::Error) -> Self {
        Self::Exhaustive(error)
    }
}
