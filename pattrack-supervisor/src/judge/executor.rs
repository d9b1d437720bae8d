//! One test's runs, with what the verdict needs to know of them and the search does not.

use std::time::{Duration, Instant};

use pattrack_core::trace::TraceError;
use pattrack_scheduler::Plan;
use pattrack_search::{Caller, Executor, Failure, Mode, Options, Recording, Symptom};

use super::cores::Cores;
use super::prediction::{Reproduced, reproduce};
use crate::code::Owner;
use crate::error::Error;
use crate::program::{Ending, Limit, Op, Program, ProgramError, Run};
use crate::suite::Test;

/// A run that uses up its real time is stuck only if that is this many times what others took.
const STUCK_FACTOR: u32 = 20;

pub(super) struct Runs<'a> {
    test: &'a Test,
    program: Program,
    /// There are none if the caller has taken them all.
    cores: Option<&'a Cores>,
    timeout: Duration,
    /// The longest that a run which passed has taken.
    longest: Option<Duration>,
    /// Whether to halt as soon as a run passes.
    pub(super) halts_at_pass: bool,
    /// How many runs were cut short by a limit, and so were not judged.
    pub(super) cut_short: usize,
    /// Whether a spare core may have made runs beside ours.
    pub(super) has_prepared: bool,
}

/// Why a search is ended from outside.
pub(super) enum Halt {
    Error(ProgramError),
    /// No run has got to the test's end, because of this limit.
    PastLimit(Limit),
    /// See [`Runs::halts_at_pass`].
    Passed,
    /// The first run has shown it to be a pattern test, which has patterns and options of its own.
    Declared,
    /// The test makes a search of its own.
    OwnSearch,
    /// A steered run has shown a violation. The other run is the one that predicted it.
    Reproduced(Box<(Failure<Run>, Option<Run>)>),
}

impl From<TraceError> for Halt {
    fn from(error: TraceError) -> Self {
        Self::Error(error.into())
    }
}

impl<'a> Runs<'a> {
    pub(super) fn start(test: &'a Test, cores: Option<&'a Cores>) -> Result<Self, Error> {
        Ok(Self {
            test,
            program: Program::start(&test.launch())?,
            cores,
            timeout: test.settings.timeout,
            longest: None,
            halts_at_pass: false,
            cut_short: 0,
            has_prepared: false,
        })
    }

    pub(super) fn use_spare_cores(&mut self) {
        if let Some(cores) = self.cores {
            self.program.set_spare_cores(cores.is_spare());
        }
    }

    pub(super) fn has_passed(&self) -> bool {
        self.longest.is_some()
    }

    /// Makes one run, and checks it against the test's patterns.
    pub(super) fn run(&mut self, plan: &Plan) -> Result<(Recording<Run>, Duration), ProgramError> {
        let _machine = self.cores.map(Cores::share);
        let started = Instant::now();
        let (mut recording, time) = (self.program.execute(plan)?, started.elapsed());
        (self.test.patterns).check(&mut recording, &self.test.binary.path)?;
        Ok((recording, time))
    }
}

impl Executor for Runs<'_> {
    type Trace = Run;
    type Error = Halt;

    fn execute(&mut self, plan: &Plan) -> Result<Recording<Run>, Halt> {
        let (test, is_first) = (self.test, self.test.patterns.rules().is_none());
        let (mut recording, time) = self.run(plan).map_err(Halt::Error)?;
        if recording.trace.has_own_search() {
            return Err(Halt::OwnSearch);
        } else if is_first && test.patterns.declaration().is_some() {
            return Err(Halt::Declared);
        }
        let reproduced = reproduce(test, (plan, &recording), |plan| Ok(self.run(plan)?.0));
        if let Some(Reproduced {
            failure,
            is_as_predicted,
        }) = reproduced.map_err(Halt::Error)?
        {
            let prediction = is_as_predicted.then_some(recording.trace);
            return Err(Halt::Reproduced(Box::new((failure, prediction))));
        }
        match (recording.trace.ending(), self.longest) {
            (Ending::PastLimit(limit), None) => return Err(Halt::PastLimit(*limit)),
            (Ending::PastLimit(_), Some(_)) => self.cut_short += 1,
            (Ending::TimedOut, Some(longest)) if longest * STUCK_FACTOR <= self.timeout => {
                recording.summary.symptom = Some(Symptom::TooLong {
                    awaits_timer: false,
                });
            }
            _ if recording.summary.symptom.is_some() => {}
            _ => {
                self.longest = self.longest.max(Some(time));
                if self.halts_at_pass {
                    return Err(Halt::Passed);
                }
            }
        }
        Ok(recording)
    }

    fn prepare(&mut self, plans: &[Plan]) {
        self.has_prepared |= self.cores.is_some_and(|cores| cores.is_spare()());
        self.program.prepare(plans);
    }

    fn callers(&self, run: &Run) -> Vec<Option<Caller>> {
        let is_own = |frame: &&u64| self.test.code.owner(**frame) == Some(Owner::Workspace);
        let caller = |stack: &[u64]| stack.iter().find(is_own).copied().map(Caller);
        run.stacks().map(caller).collect()
    }
}

/// Shrinking wants every run as it is.
pub(super) struct Plainly<'a, 'b>(pub(super) &'a mut Runs<'b>);

impl Executor for Plainly<'_, '_> {
    type Trace = Run;
    type Error = ProgramError;

    fn execute(&mut self, plan: &Plan) -> Result<Recording<Run>, ProgramError> {
        let (recording, time) = self.0.run(plan)?;
        if matches!(recording.trace.ending(), Ending::Passed) && recording.summary.symptom.is_none()
        {
            self.0.longest = self.0.longest.max(Some(time));
        }
        Ok(recording)
    }
}

/// Whether `run` has used a file or a port, which a run beside it may have used too.
pub(super) fn may_clash(run: &Run) -> bool {
    run.is_exclusive() || run.details().any(|event| event.op == Op::FileRead)
}

/// How `test` is searched.
pub(super) fn options(test: &Test) -> Options {
    let settings = match test.patterns.declaration() {
        Some(attribute) => test.overrides.over_attribute(attribute, test.settings),
        None => test.settings,
    };
    let defaults = Options::new(Mode::WholeProgram);
    Options {
        seed: settings.seed,
        runs: settings.runs.map(Into::into),
        max_delay: settings.max_delay.unwrap_or(defaults.max_delay),
        only: settings.strategy,
        ..defaults
    }
}
