//! The loop: choose a plan, run it, and learn from the run.

use std::collections::VecDeque;

use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{Trace, TraceError};
use pattrack_scheduler::{Plan, Policy, Priorities, Random};

use crate::budget::{Budget, SearchEnd};
use crate::executor::{Executor, Recording, Summary, Symptom};
use crate::knowledge::{Grain, Knowledge};
use crate::novelty::{News, Novelty};
use crate::options::{MAX_STEPS, Mode, Options, StrategyName};
use crate::profile::profile;
use crate::strategy::{Lesson, Strategies, brief_turns};

/// After this many runs, plans are chosen a batch at a time, so that several cores can run them. The
/// size is fixed, or the schedules would depend on the machine.
const SINGLE_RUNS: usize = 100;
const BATCH: usize = 8;
/// Runs with only new conflicts are all profiled up to this many, and after that one in four.
const EAGER_PROFILES: usize = 12;

/// A run is suspected of hanging once it is this many times as long as the longest that ended, and
/// at least this many steps.
const HANG_FACTOR: u64 = 50;
const HANG_STEPS: u64 = 300_000;
/// It does hang if it will not end in this many times more.
const HANG_CHECK: u64 = 10;

/// A run that failed, and its plan.
pub struct Failure<T> {
    /// The plan.
    pub plan: Plan,
    /// The run. Its symptom says how it failed.
    pub recording: Recording<T>,
}

/// How a search ended.
pub enum Outcome<T> {
    /// No run failed.
    Passed(SearchEnd),
    /// A run failed. One that was too long did not end although others did, and so is a hang.
    Failed(Failure<T>),
    /// The first run passed, and offered no choice, so there is nothing to search.
    NoChoice(Recording<T>),
    /// The first run did not end within [`MAX_STEPS`]. It may hang, or only be long.
    TooLong(Failure<T>),
}

/// The search of one test.
pub struct Search {
    options: Options,
    random: Random,
    budget: Budget,
    knowledge: Knowledge,
    novelty: Novelty,
    strategies: Strategies,
    /// The plans that have been chosen and not run, and who chose each.
    upcoming: VecDeque<(Option<StrategyName>, Plan)>,
    profiles: usize,
    fast_forward: bool,
    unfinished: usize,
}

impl Search {
    /// A search that has made no run. The same options give the same plans.
    pub fn new(options: Options) -> Self {
        Self {
            random: Random::new(options.seed),
            budget: Budget::start(options.mode, options.runs),
            knowledge: Knowledge::default(),
            novelty: Novelty::default(),
            strategies: Strategies::new(options.only),
            upcoming: VecDeque::new(),
            profiles: 0,
            fast_forward: options.mode == Mode::WholeProgram,
            unfinished: 0,
            options,
        }
    }

    /// How many runs it has made, up to and including one that failed.
    pub fn runs(&self) -> usize {
        self.budget.runs
    }

    /// How many of those were cut short by the limit on steps, with no proof that they hang.
    pub fn unfinished_runs(&self) -> usize {
        self.unfinished
    }

    /// Makes runs until one fails or the budget is spent. After a failure, it can be called again
    /// to go on. The `patterns` only guide it: the executor checks them.
    ///
    /// # Errors
    ///
    /// If the executor has one, or a trace cannot be played.
    pub fn run<E: Executor>(
        &mut self,
        executor: &mut E,
        patterns: &[Pattern],
    ) -> Result<Outcome<E::Trace>, E::Error> {
        loop {
            if let Some(outcome) = self.step(executor, patterns)? {
                return Ok(outcome);
            }
        }
    }

    /// Makes the next run of [`run`](Self::run), and gives its outcome if it would end there.
    ///
    /// # Errors
    ///
    /// Likewise.
    pub fn step<E: Executor>(
        &mut self,
        executor: &mut E,
        patterns: &[Pattern],
    ) -> Result<Option<Outcome<E::Trace>>, E::Error> {
        if let Some(end) = self.budget.end(self.knowledge.combinations()) {
            return Ok(Some(Outcome::Passed(end)));
        }
        if self.upcoming.is_empty() && self.runs() == 0 {
            let opening = self.opening(patterns);
            self.upcoming.push_back((None, opening));
        } else if self.upcoming.is_empty() {
            self.choose_plans(executor);
        }
        let Some((chooser, mut plan)) = self.upcoming.pop_front() else {
            return Ok(Some(Outcome::Passed(SearchEnd::NothingNew)));
        };
        self.budget.runs += 1;
        let (mut recording, is_certain) = self.execute(executor, &mut plan)?;
        let (is_first, summary) = (chooser.is_none(), &recording.summary);
        let has_failed = summary.symptom.is_some();
        if !has_failed && is_first && !summary.schedule.has_choice() {
            return Ok(Some(Outcome::NoChoice(recording)));
        }
        self.learn(executor, chooser, &plan, &mut recording, patterns)?;
        Ok(match (has_failed, is_certain) {
            (false, _) => None,
            (true, true) => Some(Outcome::Failed(Failure { plan, recording })),
            (true, false) if is_first => Some(Outcome::TooLong(Failure { plan, recording })),
            (true, false) => {
                self.unfinished += 1;
                None
            }
        })
    }

    /// The plan of the first run.
    fn opening(&mut self, patterns: &[Pattern]) -> Plan {
        if self.options.conditions.brief_turns {
            let plan = brief_turns(&mut self.random);
            return self.limited(plan);
        }
        let shuffle = 1 + self.random.below(u16::MAX.into()) as u16;
        let mut priorities = Priorities::default();
        // A whole program's run predicts the most in spawn order, where no thread ends before the
        // next is spawned. Otherwise std's own bookkeeping orders the two.
        if self.options.mode == Mode::Wrappers || patterns.is_empty() {
            priorities.shuffle = shuffle;
        }
        self.limited(Plan::new(Policy::Priorities(priorities)))
    }

    fn choose_plans(&mut self, executor: &mut impl Executor) {
        let count = if self.runs() < SINGLE_RUNS { 1 } else { BATCH };
        for _ in 0..count {
            let next = match self.options.conditions.brief_turns {
                true => Some((StrategyName::Pct, brief_turns(&mut self.random))),
                false => self.strategies.next(&self.knowledge, &mut self.random),
            };
            if let Some((name, plan)) = next {
                self.upcoming.push_back((Some(name), self.limited(plan)));
            }
        }
        if count > 1 {
            let plans: Vec<Plan> = self.upcoming.iter().map(|next| next.1.clone()).collect();
            executor.prepare(&plans);
        }
    }

    fn limited(&self, mut plan: Plan) -> Plan {
        let longest = self.knowledge.longest;
        plan.max_delay = plan.max_delay.min(self.options.max_delay);
        (plan.fast_forward, plan.conditions) = (self.fast_forward, self.options.conditions);
        if plan.conditions.variation != 0 {
            // Each run has a clock and random bytes of its own.
            plan.conditions.variation += (self.runs() + self.upcoming.len()) as u64;
        }
        if self.options.mode == Mode::WholeProgram {
            if !self.options.conditions.brief_turns {
                plan.steered_steps = steered_steps(self.knowledge.shortest);
            }
            plan.max_steps = match longest {
                0 => MAX_STEPS,
                _ => (longest * HANG_FACTOR).clamp(HANG_STEPS, MAX_STEPS),
            };
        }
        plan
    }

    /// Runs `plan`, and says whether a failure of that run is beyond doubt.
    fn execute<E: Executor>(
        &mut self,
        executor: &mut E,
        plan: &mut Plan,
    ) -> Result<(Recording<E::Trace>, bool), E::Error> {
        let mut execute = |plan: &Plan| {
            let recording = executor.execute(plan)?;
            self.budget.pay_for(&recording.summary);
            Ok::<_, E::Error>(recording)
        };
        let mut recording = execute(plan)?;
        if recording.summary.symptom.is_some() && recording.summary.schedule.fast_forwarded {
            (self.fast_forward, plan.fast_forward) = (false, false);
            recording = execute(plan)?;
        }
        let is_too_long = |run: &Summary| matches!(run.symptom, Some(Symptom::TooLong { .. }));
        if self.options.mode == Mode::Wrappers || !is_too_long(&recording.summary) {
            return Ok((recording, true));
        }
        if plan.max_steps >= MAX_STEPS {
            return Ok((recording, false));
        }
        // With time sped up, no timer or deadline that the run may be waiting for is too far off.
        let longer = Plan {
            fast_forward: true,
            max_steps: (plan.max_steps * HANG_CHECK).min(MAX_STEPS),
            ..plan.clone()
        };
        let again = execute(&longer)?;
        match again.summary.symptom {
            Some(Symptom::TooLong { awaits_timer }) => Ok((recording, !awaits_timer)),
            _ => {
                *plan = longer;
                let is_certain = !again.summary.schedule.fast_forwarded;
                Ok((again, is_certain))
            }
        }
    }

    fn learn<E: Executor>(
        &mut self,
        executor: &E,
        chooser: Option<StrategyName>,
        plan: &Plan,
        Recording {
            trace,
            summary: run,
        }: &mut Recording<E::Trace>,
        patterns: &[Pattern],
    ) -> Result<(), TraceError> {
        let mut news = News::Nothing;
        self.knowledge.add_offers(run);
        if matches!(run.symptom, None | Some(Symptom::Violation { .. })) {
            self.knowledge.add_run(run);
            news = self.novelty.assess(trace, run)?;
        }
        let is_worth_a_profile = match news {
            News::Site | News::Variation => true,
            News::Conflict => self.profiles < EAGER_PROFILES || self.runs() % 4 == 0,
            News::Combination | News::Nothing => {
                run.schedule.held_past_end && self.runs() < SINGLE_RUNS
            }
        };
        if news == News::Site {
            self.knowledge.set_patience(run, self.options.mode);
        }
        let profile = (is_worth_a_profile && self.knowledge.has_threads()).then(|| {
            let callers = executor.callers(trace);
            profile(trace, run, callers, patterns)
        });
        let profile = profile.transpose()?;
        if let Some(profile) = &profile {
            self.profiles += 1;
            self.knowledge.add_profile(profile);
        }
        if news != News::Nothing {
            self.budget
                .note_news(self.knowledge.size(Grain::Operations));
        }
        let lesson = Lesson {
            plan,
            chooser,
            run,
            news,
            profile: profile.as_ref(),
            catalog: trace.catalog(),
            patterns,
        };
        (self.strategies).learn(&lesson, &self.knowledge, &mut self.random);
        Ok(())
    }
}

/// For how long a run is steered, if the test can end in `shortest` steps.
///
/// Steering can keep threads spinning for as long as it lasts. So the length of such a run must not
/// lengthen the next, and there must be room left for all of the test's work, and its switches.
fn steered_steps(shortest: u64) -> u64 {
    let room = MAX_STEPS.saturating_sub(shortest * 2) / 2;
    (shortest * 4).min(room).max(HANG_STEPS / 3)
}
