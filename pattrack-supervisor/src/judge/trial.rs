//! One test while it is judged: how its runs are made, and what they have shown so far.

use std::borrow::Cow;
use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use pattrack_hooks::protocol::Unwatched;

use pattrack_scheduler::{Conditions, Plan};
use pattrack_search::{Executor, Mode, Options, Recording, Symptom};

use super::clash::{Cores, Share, may_have_clashed};
use super::memory;
use super::tasks::TaskFacts;
use crate::hazards::AllowedRaces;
use crate::program::{Body, Ending, Gist, Plain, Program, ProgramError, Run};
use crate::suite::Test;
use crate::verdict::{Judgement, Outcome, PastLimit, Warning};

/// So many seeds have variations of their own, for so many runs each. Small numbers keep tokens short.
const SEEDS: u64 = 1 << 16;
const RUNS_OF_A_SEED: u64 = 1 << 12;

pub(super) struct Trial<'a> {
    pub(super) test: &'a Test,
    pub(super) machine: Share<'a>,
    pub(super) program: Program,
    /// Whether the test needs its threads to take brief turns, in order to end.
    pub(super) in_brief_turns: bool,
    /// Whether it needs to print as under `cargo test`.
    pub(super) prints_as_in_cargo: bool,
    /// Whether it makes a search of its own, with `Check::run` or `loom`.
    pub(super) has_own_search: bool,
    /// Whether its failure is one of the search on workers.
    pub(super) is_on_workers: bool,
    pub(super) tasks: TaskFacts,
    /// The longest that a run which passed has taken.
    pub(super) longest_pass: Option<Duration>,
    /// The plan of the first run that has passed, until it is run again, and that run's variation.
    pub(super) control: Option<Plan>,
    pub(super) passed_variation: Option<u64>,
    /// If there is one, each run has the variation after it, whatever its plan says.
    pub(super) fresh_variation: Option<u64>,
    /// Whether a run has failed only since an earlier one had the same clock and random bytes, and so
    /// has taken a name that was meant to be unique.
    pub(super) needs_fresh_names: bool,
    /// The limit that has last cut a run short.
    pub(super) last_limit: PastLimit,
    /// How many runs the search has made.
    pub(super) runs: usize,
    pub(super) warnings: Vec<Warning>,
    /// A failure that came only beside other runs.
    clash: Option<Gist>,
    allowed: AllowedRaces<'a>,
    /// Why a run has stopped watching memory, if any has.
    unwatched: Option<Unwatched>,
}

impl<'a> Trial<'a> {
    pub(super) fn start(test: &'a Test, cores: &'a Cores) -> Result<Self, ProgramError> {
        Ok(Self {
            test,
            machine: Share::of(cores),
            program: Program::start(&test.launch())?,
            in_brief_turns: false,
            prints_as_in_cargo: false,
            has_own_search: false,
            is_on_workers: false,
            tasks: TaskFacts::default(),
            longest_pass: None,
            control: None,
            passed_variation: None,
            fresh_variation: None,
            needs_fresh_names: false,
            last_limit: PastLimit::Steps,
            runs: 0,
            warnings: Vec::new(),
            clash: None,
            allowed: test.allowed_races(),
            unwatched: None,
        })
    }

    pub(super) fn has_passed(&self) -> bool {
        self.longest_pass.is_some()
    }

    /// How the test is searched.
    pub(super) fn options(&self) -> Options {
        let test = self.test;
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
            conditions: Conditions {
                prints_as_in_cargo: self.prints_as_in_cargo,
                memory: settings.memory,
                brief_turns: self.in_brief_turns,
                variation: 1 + settings.seed % SEEDS * RUNS_OF_A_SEED,
                multi_thread: self.is_on_workers,
                task_orders: settings.task_orders,
                ..defaults.conditions
            },
            ..defaults
        }
    }

    /// Forgets what the runs so far have shown.
    pub(super) fn start_over(&mut self) {
        (self.longest_pass, self.control) = (None, None);
        self.warnings.clear();
    }

    /// From now on no run repeats the clock and the random bytes of another, even of another command.
    pub(super) fn use_fresh_names(&mut self) {
        let random = RandomState::new().hash_one(()) as u32;
        self.fresh_variation.get_or_insert(random.into());
        self.program.set_spare_cores(None);
    }

    /// Goes on in a new process, as a replay would, and with no runs made ahead.
    pub(super) fn restart(&mut self) -> Result<(), ProgramError> {
        self.program = Program::start(&self.test.launch())?;
        Ok(())
    }

    /// Runs the test once without pattrack, for at most `time`.
    pub(super) fn run_plainly(
        &mut self,
        time: Duration,
        body: Body,
    ) -> Result<Plain, ProgramError> {
        let body = (self.test.patterns.declaration()).map_or(Body::Searched, |_| body);
        match self
            .machine
            .run(|| self.test.launch().run_plainly(time, body))?
        {
            Plain::Failed(_) if self.machine.take_whole() => self.run_plainly(time, body),
            plain => Ok(plain),
        }
    }

    pub(super) fn judgement(&mut self, outcome: Outcome) -> Judgement {
        let clash = self
            .clash
            .take()
            .filter(|_| matches!(outcome, Outcome::Passed));
        let unwatched = self
            .unwatched
            .filter(|_| !matches!(outcome, Outcome::Failed(_)));
        self.warnings.extend(unwatched.map(Warning::Unwatched));
        if !matches!(outcome, Outcome::Failed(_)) {
            self.warnings.extend(self.tasks.warnings());
        }
        Judgement {
            outcome,
            runs: self.runs,
            warnings: (clash
                .map(Warning::Clash)
                .into_iter()
                .chain(self.warnings.drain(..)))
            .collect(),
            is_replay: false,
        }
    }
}

impl Executor for Trial<'_> {
    type Trace = Run;
    type Error = ProgramError;

    /// Makes one run, and checks it against the test's patterns.
    fn execute(&mut self, plan: &Plan) -> Result<Recording<Run>, ProgramError> {
        let mut plan = Cow::Borrowed(plan);
        if let Some(variation) = &mut self.fresh_variation {
            *variation += 1;
            plan.to_mut().conditions.variation = *variation;
        }
        let plan = &*plan;
        let (started, recording) = self.machine.run(|| {
            (
                Instant::now(),
                memory::execute(&mut self.program, plan, &mut self.allowed),
            )
        });
        let (time, mut recording) = (started.elapsed(), recording?);
        (self.test.patterns).check(&mut recording, &self.test.binary.path)?;
        let (run, symptom) = (&recording.trace, &mut recording.summary.symptom);
        self.unwatched = self.unwatched.or(run.memory.unwatched);
        self.tasks.add(self.test, run, symptom.is_none());
        if run.is_exclusive() {
            self.program.set_spare_cores(None);
        }
        self.last_limit = match run.ending() {
            Ending::TooLong => PastLimit::Steps,
            Ending::TimedOut => PastLimit::Time(self.test.settings.timeout),
            Ending::PastLimit(limit) => PastLimit::Size(*limit),
            _ => self.last_limit,
        };
        if let Ending::PastLimit(_) = run.ending() {
            // It might yet have ended in any way.
            symptom.get_or_insert(Symptom::TooLong { awaits_timer: true });
        } else if symptom.is_none() {
            if self.longest_pass.is_none() {
                self.control = Some(plan.clone());
                self.passed_variation = Some(plan.conditions.variation);
            }
            self.longest_pass = self.longest_pass.max(Some(time));
        } else if may_have_clashed(run) && self.machine.take_whole() {
            self.clash = Some(run.gist());
            self.program.set_spare_cores(None);
            return self.execute(plan);
        }
        Ok(recording)
    }
}
