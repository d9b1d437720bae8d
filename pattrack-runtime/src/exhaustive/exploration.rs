//! A search through all executions of a body, which must agree wherever their schedules do.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use super::driver;
use super::error::{Cause, Difference, Error};
use super::execution::Execution;
use super::leftovers::Leftovers;
use super::loom_search::LoomSearch;
use super::obstacle::Obstacle;
use super::place::Place;
use super::schedule::Schedule;
use super::state::State;
use super::step::Step;
use crate::event::{Caller, is_by_address, place};
use crate::runner::{Body, Recording, Settings};

/// What tells two executions along one schedule apart.
#[derive(PartialEq)]
struct Fingerprint {
    steps: Arc<[Step]>,
    /// Each thread's count of events.
    events: Vec<u64>,
    /// The place of each panic.
    panics: Vec<Option<String>>,
}

/// A search through all executions of a body.
pub struct Exploration {
    body: Body,
    search: Option<LoomSearch>,
    /// The schedule of the next execution. There is none when all have been made.
    schedule: Option<Schedule>,
    /// The first execution, with its schedule, and the steps of the last.
    first: Option<(Schedule, Fingerprint)>,
    last: Arc<[Step]>,
    /// The value that each atomic was found with, by its serial.
    found: HashMap<u64, u64>,
    waits: Vec<Caller>,
    misjudged: Option<Caller>,
    leftovers: Leftovers,
}

impl Exploration {
    /// A search that has made no execution yet.
    pub fn new(body: Body) -> Self {
        Self {
            body,
            search: None,
            schedule: Some(Schedule::default()),
            first: None,
            last: Arc::new([]),
            found: HashMap::new(),
            waits: Vec::new(),
            misjudged: None,
            leftovers: Leftovers::default(),
        }
    }

    /// Makes the next execution.
    ///
    /// # Errors
    ///
    /// If the body does what cannot be modelled, or not what it did before.
    pub fn execute(&mut self, settings: &Settings) -> Result<Execution, Error> {
        if cfg!(panic = "abort") {
            return Err(Cause::CannotUnwind.into());
        }
        let schedule = self.schedule.take().ok_or(Cause::Finished)?;
        let started = Instant::now();
        let (recording, state) =
            driver::drive(&self.body, &schedule, settings, &mut self.leftovers)?;
        if let Some(Obstacle::Waits(at)) = state.stop {
            self.waits.push(at);
            let waits = self.waits.iter().map(|at| Place::of(at)).collect();
            let branches = Vec::new();
            (self.schedule, self.search, self.first) =
                (Some(Schedule { waits, branches }), None, None);
            return self.execute(settings);
        }
        let fingerprint = Fingerprint::of(&recording, &state);
        let execution = Execution::new(recording, &state, schedule.clone(), started)?;
        if let Some(branch) = schedule.branches.last() {
            let fits = |step: &Step| step.takes(branch);
            let shared = fingerprint
                .steps
                .get(..branch.step)
                .unwrap_or(&fingerprint.steps);
            if *shared != self.last[..branch.step]
                || !fingerprint.steps.get(branch.step).is_some_and(fits)
            {
                return Err(Difference::between(&self.last, &fingerprint.steps).into());
            }
        }
        self.compare_atomics(&state)?;
        self.misjudged = self.misjudged.or(state.misjudged);
        self.last = Arc::clone(&fingerprint.steps);
        self.first.get_or_insert((schedule.clone(), fingerprint));
        self.schedule = Some(schedule);
        Ok(execution)
    }

    /// Chooses the execution that follows the last, and returns whether there is one.
    ///
    /// # Errors
    ///
    /// If loom fails.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let search = match &mut self.search {
            Some(search) => search,
            none => none.insert(LoomSearch::start()?),
        };
        let branch = search.next(Arc::clone(&self.last))?;
        self.schedule = self
            .schedule
            .take()
            .zip(branch)
            .map(|(mut schedule, branch)| {
                schedule
                    .branches
                    .retain(|earlier| earlier.step < branch.step);
                schedule.branches.push(branch);
                schedule
            });
        Ok(self.schedule.is_some())
    }

    /// Makes the first execution again.
    ///
    /// # Errors
    ///
    /// If it goes otherwise, since no verdict on the others can then be trusted.
    pub fn repeat_first(&mut self, settings: &Settings) -> Result<(), Error> {
        let Some((schedule, first)) = &self.first else {
            return Ok(());
        };
        let (recording, state) =
            driver::drive(&self.body, schedule, settings, &mut self.leftovers)?;
        let again = Fingerprint::of(&recording, &state);
        if let Some(Some(at)) = again.panics.iter().find(|at| !first.panics.contains(at)) {
            return Err(Difference::Panic(at.clone()).into());
        }
        if again != *first {
            return Err(Difference::between(&first.steps, &again.steps).into());
        }
        self.compare_atomics(&state)
    }

    /// An atomic that outlives executions must be found with the same value by each that can tell.
    fn compare_atomics(&mut self, state: &State) -> Result<(), Error> {
        let serials = state.serials();
        let mut found = state.found.clone();
        found.retain(|&(atomic, ..)| !is_by_address(serials[atomic]));
        found.sort_by_key(|&(atomic, ..)| atomic);
        found.dedup_by_key(|&mut (atomic, ..)| atomic);
        for (atomic, value, step) in found {
            if *self.found.entry(serials[atomic]).or_insert(value) != value {
                return Err(Difference::Leftover(state.steps[step]).into());
            }
        }
        Ok(())
    }

    /// The places of the yields and sleeps in loops whose idle rounds were left out.
    pub fn waits(&self) -> Vec<String> {
        self.waits.iter().map(|at| place(at)).collect()
    }

    /// The place of such a loop that did not only wait, so that schedules were missed.
    pub fn misjudged(&self) -> Option<String> {
        self.misjudged.map(place)
    }
}

impl Fingerprint {
    fn of(recording: &Recording, state: &State) -> Self {
        Self {
            steps: state.steps.as_slice().into(),
            events: recording.threads.iter().map(|facts| facts.events).collect(),
            panics: recording
                .panics
                .iter()
                .map(|panic| panic.location.clone())
                .collect(),
        }
    }
}
