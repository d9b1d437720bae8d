//! What came of one test, as types. Their words are in `explain/words.rs`.

use std::time::Duration;

use pattrack_formats::Finding;
use pattrack_hooks::protocol::Unwatched;
use pattrack_judge::Doubt;
use pattrack_search::{Failure, Symptom};

use crate::error::Error;
use crate::executors::Unsupported;
use crate::program::{Gist, Limit, Run};

/// What the judge hands to the reporter.
pub(crate) struct Judgement {
    pub(crate) outcome: Outcome,
    pub(crate) runs: usize,
    pub(crate) warnings: Vec<Warning>,
    /// Whether the user has asked for this very run.
    pub(crate) is_replay: bool,
}

pub(crate) enum Outcome {
    Passed,
    /// With what the run printed.
    PassedReplay(String),
    Unchecked(Unchecked),
    Failed(Box<Case>),
    /// Only a run without pattrack could be made, for the note's reason. It failed with this output.
    FailedPlainly(String, Note),
}

/// A run that has failed, and what has been learnt of it.
pub(crate) struct Case {
    pub(crate) failure: Failure<Run>,
    /// The run that predicted its violation, which the report is then about.
    pub(crate) prediction: Option<Run>,
    /// Whether the test has passed under another schedule.
    pub(crate) has_passed: bool,
    /// Whether it is not known to pass when its schedule is run again.
    pub(crate) repeats: bool,
    /// Whether a run without pattrack has nothing more to tell.
    pub(crate) is_compared: bool,
    pub(crate) notes: Vec<Note>,
}

/// What the reporter makes of a [`Judgement`], for the console and the files.
pub(crate) struct TestResult {
    pub(crate) verdict: Verdict,
    /// Up to and including the first that failed.
    pub(crate) runs: usize,
    pub(crate) time: Duration,
    pub(crate) warnings: Vec<Warning>,
    /// What the failing or the replayed run printed.
    pub(crate) output: String,
    /// Those of the panic that failed it, and of the one that this passed on.
    pub(crate) panic_messages: Vec<String>,
    pub(crate) is_replay: bool,
}

pub(crate) enum Verdict {
    Passed,
    Failed(Vec<Finding>),
    Ignored(NotRun),
    Unchecked(Unchecked),
    Error(Error),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NotRun {
    /// It has `#[ignore]`.
    Ignored,
    Skipped,
    CustomHarness,
    ProcMacro,
}

/// Why the schedules of a test that has not failed could not be explored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Unchecked {
    OneThread,
    /// The same, and its tasks are not to be searched.
    TasksOff,
    /// The same, and they cannot be.
    Executor(Unsupported),
    PastLimit(PastLimit),
    /// It has not ended in this time, with or without pattrack, but it is not known to be stuck.
    Unfinished(Duration),
    /// It panics in every order, and only under pattrack, so order is not what it depends on.
    Disturbed,
    /// No run has failed, but this limit has kept some from their end.
    CutShort(PastLimit),
    /// A run leaves something behind that makes the next fail.
    Outlives,
}

/// The limit that a run is past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PastLimit {
    Steps,
    Time(Duration),
    Size(Limit),
}

/// A reason to doubt a verdict.
pub(crate) enum Warning {
    Doubt(Doubt),
    /// The search was ended after this long.
    Backstop(Duration),
    BriefTurns,
    /// So many runs of so many did not get to the test's end.
    CutShort(usize, usize),
    /// A run failed so, and only beside others.
    Clash(Gist),
    Unwatched(Unwatched),
    /// The ways in which a test has failed that is [`Unchecked::Disturbed`].
    Disturbed(Vec<Gist>),
    /// How a test has failed that is [`Unchecked::Outlives`].
    Outlives(Gist),
    /// A task that nobody joined has panicked at this place, with this message.
    DetachedPanic(String, String),
    /// Only its threads were searched.
    Executor(Unsupported),
    /// It fails so in every order on workers.
    NeedsOneThread(Gist),
    TooLongOnWorkers,
    LacksWorkers,
    /// The given patterns do not reach a search that the test makes.
    OwnSearch,
}

/// What a report says below its table.
pub(crate) enum Note {
    RealClock,
    NoDebugInfo,
    TimedOut(Duration),
    BriefTurns,
    DidNotRepeat,
    Variation,
    /// The failure needs more than [`TaskOrders::Usual`](pattrack_scheduler::TaskOrders).
    UnusualOrder,
    OnWorkers,
    Reproduced,
    /// A data race lies in the crate of this name.
    RaceInDependency(String),
    FailsPlainly,
    PassedPlainly,
    UnfinishedPlainly(Duration),
    PastLimit(PastLimit),
    OwnSearch,
    /// So many replays of so many failed alike.
    Replays(usize, usize),
    /// The failure is not the one that the test asks for, as this complaint says.
    Unmet(String),
}

impl Case {
    pub(crate) fn new(failure: Failure<Run>) -> Box<Self> {
        Box::new(Self {
            failure,
            prediction: None,
            has_passed: false,
            repeats: true,
            is_compared: false,
            notes: Vec::new(),
        })
    }

    pub(crate) fn run(&self) -> &Run {
        &self.failure.recording.trace
    }

    pub(crate) fn symptom(&self) -> &Symptom {
        let symptom = self.failure.recording.summary.symptom.as_ref();
        symptom.expect("the run has failed")
    }

    pub(crate) fn is_violation(&self) -> bool {
        matches!(self.symptom(), Symptom::Violation { .. })
    }

    pub(crate) fn is_stuck(&self) -> bool {
        matches!(self.symptom(), Symptom::Deadlock | Symptom::TooLong { .. })
    }

    pub(crate) fn has_panicked(&self) -> bool {
        !self.run().panics().is_empty() || matches!(self.symptom(), Symptom::Panic(_))
    }

    pub(crate) fn needs_no_switch(&self) -> bool {
        self.failure.recording.summary.schedule.switches.is_empty()
    }
}

impl TestResult {
    pub(crate) fn new(verdict: Verdict) -> Self {
        Self {
            verdict,
            runs: 0,
            time: Duration::ZERO,
            warnings: Vec::new(),
            output: String::new(),
            panic_messages: Vec::new(),
            is_replay: false,
        }
    }

    /// Why the test was ignored or unchecked, if there is more to say than that.
    pub(crate) fn reason(&self) -> Option<String> {
        match &self.verdict {
            Verdict::Ignored(why) if *why != NotRun::Ignored => Some(why.to_string()),
            Verdict::Unchecked(why) => Some(why.to_string()),
            _ => None,
        }
    }
}

impl Unchecked {
    /// Whether the test has only one order, which has been run.
    pub(crate) fn is_no_choice(&self) -> bool {
        matches!(self, Self::OneThread | Self::TasksOff)
    }
}
