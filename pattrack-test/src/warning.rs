//! Reasons to doubt a pass, and how each reads.

use std::fmt;
use std::io::Write;
use std::time::Duration;

use pattrack_formats::printable;
use pattrack_formats::report::inert;
use pattrack_judge::Doubt;
use pattrack_runtime::runner::{Origin, place};

use crate::error::blame;

#[cfg_attr(not(feature = "loom"), allow(dead_code))]
pub(crate) enum Warning {
    /// With an event that would have settled it, on a thread that may be another test's.
    Doubt(Doubt, Option<Origin>),
    ForeignToken,
    AsyncRunsOnce,
    /// The runs so far have left so many threads busy that they would starve the next.
    BusyThreads,
    /// The search took this long, for so many runs.
    Backstop(Duration, usize),
    /// There were so few runs, of this length each.
    FewRuns(usize, Duration),
    /// The body fails in this way only because it has been run before.
    SecondRun(Misbehaviour),
    UncheckedThread(Origin),
    StaticRace(Origin),
    /// This variable is set.
    LoomLimit(&'static str),
    /// The exhaustive search made only so many executions.
    CutByRuns(usize),
    /// It left out rounds of the loop at this place, which were not idle.
    CutInLoop(String),
}

pub(crate) enum Misbehaviour {
    PanicsAt(Option<String>),
    Violates(String),
    DoesNotFinish,
}

impl From<Doubt> for Warning {
    fn from(doubt: Doubt) -> Self {
        Self::Doubt(doubt, None)
    }
}

/// Unlike `eprintln!`, this is not captured, so a passing test's warning is seen.
pub(crate) fn print(test: Option<&str>, warning: &dyn fmt::Display) {
    let test = test.map(|test| format!("{}: ", printable(test)));
    let line = format!("warning: {}{warning}\n", test.unwrap_or_default());
    let _ = std::io::stderr().write_all(inert(&line).as_bytes());
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match self {
            Self::Doubt(doubt, None) => doubt.to_string(),
            Self::Doubt(doubt, Some(at)) => format!("{doubt} Perhaps in another test, {}", blame(*at)),
            Self::ForeignToken => "PATTRACK_REPLAY does not fit this test, which ran as usual.".into(),
            Self::AsyncRunsOnce => "an async pattern test only runs once here, and no pattern is \
                                    checked. `cargo pattrack test` checks it."
                .into(),
            Self::BusyThreads => "exploration stopped early, since each run leaves a thread busy. \
                                  Stop or join it before the test returns."
                .into(),
            Self::Backstop(time, runs) => format!(
                "the search was stopped after {time:.0?} and {runs} runs, and may go further on a \
                 quicker machine. Shorten the test, or set `runs`."
            ),
            Self::FewRuns(runs, each) => format!(
                "only {runs} schedules were tried, since a run takes {each:.0?}. Shorten the test, \
                 or set `runs`."
            ),
            Self::SecondRun(failure) => format!(
                "the body {} when it is run a second time, even in the order that passed, so \
                 exploration stopped. Keep its state out of statics, or set `runs = 1`.",
                match failure {
                    Misbehaviour::PanicsAt(Some(at)) => format!("panics at {}", printable(at)),
                    Misbehaviour::PanicsAt(None) => "panics at its end".into(),
                    Misbehaviour::Violates(pattern) => format!("violates {pattern}"),
                    Misbehaviour::DoesNotFinish => "does not finish".into(),
                }
            ),
            Self::UncheckedThread(at) => format!("a thread of the test was not checked: {}", blame(*at)),
            Self::StaticRace(origin) => format!(
                "threads raced to fill a `static` cell at {}. Later runs found it full, so only one \
                 order of that race was tried. `cargo pattrack test` tries the others, since it \
                 starts each run in a new process.",
                printable(&place(origin.at))
            ),
            Self::LoomLimit(name) => {
                format!("{name} has no effect on the exhaustive mode. Only `runs` limits it.")
            }
            Self::CutByRuns(made) => format!(
                "the search was cut short by `runs` or PATTRACK_RUNS, at {made}. Other schedules \
                 may fail."
            ),
            Self::CutInLoop(place) => format!(
                "the search was cut short in the loop at {place}, which seemed only to wait but did \
                 more. Other schedules may fail."
            ),
        })
    }
}
