//! A search, one run at a time, with the runs that make its predictions come true.

use pattrack_judge::Fulfilment;
use pattrack_scheduler::{Plan, TaskOrders};
use pattrack_search::{
    self as search, Caller, Executor, Failure, Options, Recording, Search, SearchEnd, Symptom,
    follow,
};

use super::trial::Trial;
use crate::error::Error;
use crate::program::{AllEdges, Ending, ProgramError, Run};
use crate::verdict::{Case, Outcome, Unchecked, Warning};

/// A run that uses up its real time is stuck only if that is this many times what others took. A busy
/// machine can slow a run severalfold.
const STUCK_FACTOR: u32 = 20;

/// What the search makes of a test.
pub(super) enum Searched {
    Settled(Outcome),
    /// Its first run did not get to its end.
    TooLong(Box<Failure<Run>>),
    /// It makes a search of its own, with `Check::run` or `loom`.
    OwnSearch,
}

impl Searched {
    /// Whether every run has passed, however few there were.
    pub(super) fn has_passed(&self) -> bool {
        match self {
            Self::Settled(Outcome::Unchecked(why)) => why.is_no_choice(),
            Self::Settled(outcome) => matches!(outcome, Outcome::Passed),
            Self::TooLong(_) | Self::OwnSearch => false,
        }
    }
}

/// A search that its caller may give up after any run.
pub(super) struct Steps {
    search: Search,
}

impl Steps {
    pub(super) fn new(options: Options) -> Self {
        Self {
            search: Search::new(options),
        }
    }

    pub(super) fn runs(&self) -> usize {
        self.search.runs()
    }

    /// Makes the next run. After a failure it can go on.
    pub(super) fn next(&mut self, trial: &mut Trial<'_>) -> Result<Option<Searched>, Error> {
        let (test, known) = (trial.test, &trial.test.patterns.rules().patterns);
        let mut executor = Predicting {
            trial,
            reproduced: None,
        };
        let outcome = self.search.step(&mut executor, known)?;
        Ok(Some(Searched::Settled(
            match (executor.reproduced, outcome) {
                (Some(case), _) => Outcome::Failed(case),
                (_, None) => return Ok(None),
                (_, Some(search::Outcome::TooLong(run))) => {
                    return Ok(Some(Searched::TooLong(run.into())));
                }
                (_, Some(search::Outcome::Failed(failure))) => Outcome::Failed(Case::new(failure)),
                (_, Some(search::Outcome::Passed(end))) => self.pass(trial, end),
                (_, Some(search::Outcome::NoChoice(run))) => {
                    match trial.tasks.unsupported.take() {
                        Some(executor) => Outcome::Unchecked(Unchecked::Executor(executor)),
                        // Its tasks have only the one order.
                        None if run.trace.tasks().next().is_some() => Outcome::Passed,
                        None if test.settings.task_orders == TaskOrders::Off => {
                            Outcome::Unchecked(Unchecked::TasksOff)
                        }
                        None => Outcome::Unchecked(Unchecked::OneThread),
                    }
                }
            },
        )))
    }

    fn pass(&self, trial: &mut Trial<'_>, end: SearchEnd) -> Outcome {
        let (unfinished, runs) = (self.search.unfinished_runs(), self.search.runs());
        // Orders that are tried after a failure make no claim that a warning could weaken.
        if trial.has_passed() {
            if let SearchEnd::Backstop(time) = end {
                trial.warnings.push(Warning::Backstop(time));
            }
            (trial.warnings).extend(trial.in_brief_turns.then_some(Warning::BriefTurns));
            if unfinished > 0 {
                trial.warnings.push(Warning::CutShort(unfinished, runs));
                return Outcome::Unchecked(Unchecked::CutShort(trial.last_limit));
            }
        }
        Outcome::Passed
    }
}

/// Makes the search's runs, and after each tries to make its predicted violations happen. Nothing else
/// is reported, since the hooks may have missed an order that the program enforces.
struct Predicting<'a, 'b> {
    trial: &'a mut Trial<'b>,
    reproduced: Option<Box<Case>>,
}

impl Predicting<'_, '_> {
    fn reproduce(&mut self, like: &Plan, run: &Recording<Run>) -> Result<(), ProgramError> {
        let violations = &run.trace.violations;
        if violations.iter().any(|violation| violation.observed) {
            return Ok(());
        }
        for violation in violations {
            let (trace, witness) = (&mut AllEdges::new(&run.trace), Some(&violation.witness));
            let plan = Plan {
                policy: follow(trace, &run.summary, witness)?.policy,
                fast_forward: false,
                ..like.clone()
            };
            let recording = self.trial.execute(&plan)?;
            match Fulfilment::of(violation.pattern, &recording.trace.violations) {
                Fulfilment::Missed => self
                    .trial
                    .test
                    .patterns
                    .note_unreproduced(violation.pattern),
                fulfilment => {
                    let case = self
                        .reproduced
                        .insert(Case::new(Failure { plan, recording }));
                    case.prediction = (fulfilment == Fulfilment::AsPredicted).then(|| {
                        let mut run = run.trace.clone();
                        run.violations = vec![violation.clone()];
                        run
                    });
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Executor for Predicting<'_, '_> {
    type Trace = Run;
    type Error = ProgramError;

    fn execute(&mut self, plan: &Plan) -> Result<Recording<Run>, ProgramError> {
        let mut recording = self.trial.execute(plan)?;
        self.trial.has_own_search |= recording.trace.has_own_search();
        self.reproduce(plan, &recording)?;
        let is_stuck = |longest| longest * STUCK_FACTOR <= self.trial.test.settings.timeout;
        if *recording.trace.ending() == Ending::TimedOut
            && self.trial.longest_pass.is_some_and(is_stuck)
        {
            recording.summary.symptom = Some(Symptom::TooLong {
                awaits_timer: false,
            });
        }
        Ok(recording)
    }

    fn prepare(&mut self, plans: &[Plan]) {
        let machine = &mut self.trial.machine;
        machine.has_used_spare_core |= machine.is_core_spare()();
        self.trial.program.prepare(plans);
    }

    fn callers(&self, run: &Run) -> Vec<Option<Caller>> {
        let caller = |stack| self.trial.test.code.own_call(stack).map(Caller);
        run.stacks().map(caller).collect()
    }
}
