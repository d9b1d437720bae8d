//! How the judge's results read.

use std::fmt::{Display, Formatter, Result};

use pattrack_search::MAX_STEPS;

use crate::executors::{Cause, Unsupported};
use crate::program::Gist;
use crate::verdict::{NotRun, Note, PastLimit, Unchecked, Warning};

/// A warning quotes this many failures, at most, so that it stays a few lines.
const MOST_QUOTED: usize = 3;

impl Display for NotRun {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Ignored => "it has #[ignore]",
            Self::Skipped => "metadata.pattrack skips it",
            Self::CustomHarness => "its target has `harness = false`",
            Self::ProcMacro => "a procedural macro's crate cannot be instrumented",
        })
    }
}

impl Display for Unchecked {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::OneThread => "it has one thread",
            Self::TasksOff => "it has one thread, and task-orders is off",
            Self::Executor(executor) => return executor.fmt(f),
            Self::Disturbed => "it fails in any order, but only under pattrack",
            Self::Outlives => "a run leaves something behind that makes the next one fail",
            Self::CutShort(PastLimit::Steps) => {
                "some of its runs went on and on, and may or may not hang"
            }
            Self::PastLimit(limit) | Self::CutShort(limit) => return limit.fmt(f),
            Self::Unfinished(time) => {
                return write!(f, "it did not finish in {time:?}, even without pattrack");
            }
        })
    }
}

impl Display for Unsupported {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(
            f,
            "the tasks of {} {} cannot be searched: ",
            self.name, self.version
        )?;
        match self.cause {
            Cause::UnknownCode(purpose) => {
                write!(f, "pattrack does not know its code for {purpose}")
            }
            Cause::DoesNotCompile => f.write_str("it does not compile with pattrack's hooks"),
        }
    }
}

impl Display for PastLimit {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Steps => write!(f, "a run is past the limit of {MAX_STEPS} steps"),
            Self::Time(time) => write!(f, "a run takes longer than the --timeout of {time:?}"),
            Self::Size(limit) => limit.fmt(f),
        }
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Doubt(doubt) => doubt.fmt(f),
            Self::DetachedPanic(place, message) => write!(
                f,
                "a task that nobody joins panicked at {place}: {}",
                message.lines().next().unwrap_or_default()
            ),
            Self::Executor(executor) => write!(f, "only its threads were searched, since {executor}."),
            Self::NeedsOneThread(gist) => write!(
                f,
                "it was left on one thread, since it fails in every order tried on workers ({gist})."
            ),
            Self::TooLongOnWorkers => f.write_str("it was left on one thread, since a run on workers is past a limit."),
            Self::LacksWorkers => f.write_str("it was left on one thread, since its tokio lacks the feature `rt-multi-thread`."),
            Self::Backstop(time) => write!(f, "the search was cut off after {time:.0?}. Set --runs to go on."),
            Self::BriefTurns => f.write_str(
                "its first run was past the limit on steps, so it was searched only with threads \
                 that take brief turns.",
            ),
            Self::CutShort(some, all) => write!(f, "{some} of its {all} runs were cut short by a limit."),
            Self::Clash(gist) => write!(
                f,
                "a run failed ({gist}), but that did not repeat, and no run failed with the machine \
                 to itself. It may share a file or a port with runs that went on beside it."
            ),
            Self::Unwatched(why) => write!(
                f,
                "a run went on without the checks for data races, use after free and weak memory, \
                 because {why}."
            ),
            Self::Disturbed(gists) => write!(
                f,
                "it failed in every order tried ({}), but passes without pattrack. So it depends on \
                 something that pattrack changes, such as the clock, which does not count \
                 computation, the date, or the processors that it may use.",
                Vec::from_iter(gists.iter().take(MOST_QUOTED).map(Gist::to_string)).join("; ")
            ),
            Self::Outlives(gist) => write!(
                f,
                "a run failed ({gist}), but so did an order that had passed before. pattrack removes \
                 the files that a test creates, but cannot undo its changes to others, or what it \
                 leaves through another process. Have the test reset those first."
            ),
            Self::OwnSearch => f.write_str(
                "it makes its own search, which has no patterns from the command line or the manifest.",
            ),
        }
    }
}

impl Display for Note {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(&match self {
            Self::RealClock => "The binary has a clock that reads the processor's counter, as quanta's \
                does. In this build that clock is not virtual, and finds that a sleep takes no time. \
                If the test relies on it, build for x86-64 without optimisation, or skip the test."
                .into(),
            Self::NoDebugInfo => "The test binary has no debug information, so this report lacks \
                functions and lines. Build it without the linker flag that strips it, such as `-s`."
                .into(),
            Self::TimedOut(time) => format!(
                "The run had not finished after {time:?}, so it was not shrunk. If it needs longer, \
                 raise --timeout."
            ),
            Self::BriefTurns => "The test is past the limit on steps unless its threads take brief \
                turns, so they did. Only the switches that depart from those turns are shown."
                .into(),
            Self::Variation => "It passes in the same order with another run's clock and random bytes. \
                So it depends on those, as through the order of a `HashMap`."
                .into(),
            Self::DidNotRepeat => "The failure did not repeat when its schedule was run again, so the \
                token may not replay. The test depends on something besides the schedule, such as a \
                file, another process or an address."
                .into(),
            Self::UnusualOrder => "This takes an order that the executor allows, but that one thread \
                rarely gives. `--task-orders usual`, or that key in the manifest, rules such orders out."
                .into(),
            Self::OnWorkers => "This needs a `multi_thread` runtime. The test's own has one thread, and \
                --multi-thread has put one with two workers in its place."
                .into(),
            Self::Reproduced => "Reproduced in a steered run, which the replay repeats.".into(),
            Self::RaceInDependency(name) => format!(
                "The race lies in `{name}`. If it is that crate's fault and you cannot fix it, put this \
                 line under [package.metadata.pattrack]:\n    allow-races = [\"{name}\"]"
            ),
            Self::FailsPlainly => "It fails without pattrack too.".into(),
            Self::PassedPlainly => "It has passed a run without pattrack.".into(),
            Self::UnfinishedPlainly(time) => format!("Without pattrack, it had not finished after {time:?} either."),
            Self::PastLimit(limit) => format!("It fails without pattrack. It could not be searched: {limit}."),
            Self::OwnSearch => "It makes its own search, so it was run once, as `cargo test` runs it.".into(),
            Self::Replays(some, all) => format!("It failed in this way in {some} of {all} replays."),
            Self::Unmet(complaint) => format!("Also, {complaint}."),
        })
    }
}

impl Display for Gist {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::DataRace => "a data race",
            Self::UseAfterFree => "a use after free",
            Self::Deadlock => "a deadlock",
            Self::Hang => "a hang",
            Self::Panic(line) => line,
            Self::Exit(status) => return write!(f, "the test exited with status {status}"),
            Self::Returned(Some(error)) => return write!(f, "the test returned {error}"),
            Self::Returned(None) => {
                "the test failed without a panic: it returned a failure, or it has #[should_panic] \
                 and did not panic"
            }
            // These numbers are the same wherever there are hooks.
            Self::Signal(4) => "SIGILL (illegal instruction)",
            Self::Signal(5) => "SIGTRAP (trap)",
            Self::Signal(6) => "SIGABRT (abort)",
            Self::Signal(7) => "SIGBUS (bus error)",
            Self::Signal(8) => "SIGFPE (arithmetic error)",
            Self::Signal(9) => "SIGKILL (killed)",
            Self::Signal(11) => "SIGSEGV (segmentation fault)",
            Self::Signal(signal) => return write!(f, "signal {signal}"),
        })
    }
}
