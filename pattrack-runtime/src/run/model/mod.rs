//! The exhaustive mode: an execution of the body for each class that loom tells apart.
//!
//! The `driver` makes an execution along a [`Route`], with the same wrappers and threads as any run.
//! It lists the steps that it made, and from those the `tour` has loom choose the next route.

mod driver;
mod edges;
mod loops;
mod memory;
mod script;
mod state;
mod stop;
mod tour;
mod twins;
mod watchdog;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use pattrack_core::trace::ThreadId;

use script::Step;
pub use script::{Route, Turn};
use state::{State, Status};
use stop::Stop;
use tour::Tour;

use super::{Blocked, Body, Ending, Recording, Settings};
use crate::log::place;
use crate::rt::Caller;
use crate::sched::Spot;

/// How many of an execution's out-of-date operations its notes list.
const MOST_NOTES: usize = 4;

/// One execution of the body.
pub struct Execution {
    /// What it did.
    pub recording: Recording,
    /// How it came to.
    pub provenance: Provenance,
}

/// How an execution was chosen.
#[derive(Clone)]
pub struct Provenance {
    /// The way to make it again.
    pub route: Route,
    /// The place of each step up to the route's last turn, if every turn could be taken.
    pub landmarks: Option<Vec<Spot>>,
    /// Whether some atomic behaved as no interleaving of threads would have it.
    pub is_weak: bool,
    /// What a reader of its report needs to know.
    pub notes: Vec<String>,
}

/// What tells two executions along one route apart.
#[derive(PartialEq)]
struct Likeness {
    steps: Arc<[Step]>,
    /// Each thread's count of events.
    events: Vec<u64>,
    /// The place of each panic.
    panics: Vec<Option<String>>,
}

/// A search through all executions of a body. Its errors are for the user.
pub struct Exploration {
    body: Body,
    tour: Option<Tour>,
    /// The route of the next execution. There is none when all have been made.
    route: Option<Route>,
    /// The first execution, with its route, and the steps of the last.
    first: Option<(Route, Likeness)>,
    last: Arc<[Step]>,
    /// The value that each atomic was found with, by its serial.
    found: HashMap<u64, u64>,
    waits: Vec<Caller>,
    misjudged: Option<Caller>,
}

impl Exploration {
    /// A search that has made no execution yet.
    pub fn new(body: Body) -> Self {
        Self {
            body,
            tour: None,
            route: Some(Route::default()),
            first: None,
            last: Arc::new([]),
            found: HashMap::new(),
            waits: Vec::new(),
            misjudged: None,
        }
    }

    /// Makes the next execution.
    ///
    /// # Errors
    ///
    /// If the body does what cannot be modelled, or not what it did before.
    pub fn execute(&mut self, settings: &Settings) -> Result<Execution, String> {
        let route = self.route.take().ok_or("no execution is left")?;
        let started = Instant::now();
        let (recording, state) = driver::drive(&self.body, &route, settings)?;
        if let Some(Stop::Waits(at)) = state.stop {
            self.waits.push(at);
            let waits = self.waits.iter().map(|at| Spot::of(at)).collect();
            let turns = Vec::new();
            (self.route, self.tour, self.first) = (Some(Route { waits, turns }), None, None);
            return self.execute(settings);
        }
        let likeness = Likeness::of(&recording, &state);
        let execution = Execution::new(recording, &state, route.clone(), started)?;
        if let Some(turn) = route.turns.last() {
            let fits = |step: &Step| step.takes(turn);
            let shared = likeness.steps.get(..turn.step).unwrap_or(&likeness.steps);
            if *shared != self.last[..turn.step] || !likeness.steps.get(turn.step).is_some_and(fits)
            {
                return Err(difference(&self.last, &likeness.steps));
            }
        }
        self.compare_atomics(&state)?;
        self.misjudged = self.misjudged.or(state.misjudged);
        self.last = Arc::clone(&likeness.steps);
        self.first.get_or_insert((route.clone(), likeness));
        self.route = Some(route);
        Ok(execution)
    }

    /// Chooses the execution that follows the last, and returns whether there is one.
    ///
    /// # Errors
    ///
    /// If loom fails.
    pub fn advance(&mut self) -> Result<bool, String> {
        let tour = match &mut self.tour {
            Some(tour) => tour,
            none => none.insert(Tour::start()?),
        };
        let turn = tour.next(Arc::clone(&self.last))?;
        self.route = self.route.take().zip(turn).map(|(mut route, turn)| {
            route.turns.retain(|earlier| earlier.step < turn.step);
            route.turns.push(turn);
            route
        });
        Ok(self.route.is_some())
    }

    /// Makes the first execution again.
    ///
    /// # Errors
    ///
    /// If it goes otherwise, since no verdict on the others can then be trusted.
    pub fn repeat_first(&mut self, settings: &Settings) -> Result<(), String> {
        let Some((route, first)) = &self.first else {
            return Ok(());
        };
        let (recording, state) = driver::drive(&self.body, route, settings)?;
        let again = Likeness::of(&recording, &state);
        if let Some(Some(at)) = again.panics.iter().find(|at| !first.panics.contains(at)) {
            return Err(inconstancy(&format!(
                "only the later of two panicked, at {at}"
            )));
        }
        if again != *first {
            return Err(difference(&first.steps, &again.steps));
        }
        self.compare_atomics(&state)
    }

    /// An atomic that outlives executions must be found with the same value by each that can tell.
    fn compare_atomics(&mut self, state: &State) -> Result<(), String> {
        let serials = state.serials();
        let mut found = state.found.clone();
        found.sort_by_key(|&(atomic, ..)| atomic);
        found.dedup_by_key(|&mut (atomic, ..)| atomic);
        for (atomic, value, step) in found {
            if *self.found.entry(serials[atomic]).or_insert(value) != value {
                let step = state.steps[step].describe();
                return Err(inconstancy(&format!(
                    "{step} found what an earlier one had left"
                )));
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

/// Makes the execution that `route` leads to.
///
/// # Errors
///
/// If the body does what cannot be modelled.
pub fn replay(body: &Body, route: &Route, settings: &Settings) -> Result<Execution, String> {
    let started = Instant::now();
    let (recording, state) = driver::drive(body, route, settings)?;
    Execution::new(recording, &state, route.clone(), started)
}

fn difference(before: &[Step], after: &[Step]) -> String {
    let pair = before.iter().zip(after).find(|(one, other)| one != other);
    inconstancy(&match pair {
        Some((one, other)) if one.describe() != other.describe() => {
            format!(
                "one had {} where another had {}",
                one.describe(),
                other.describe()
            )
        }
        Some((step, _)) if step.intent.object.is_some() => {
            format!("two parted ways after {}", step.describe())
        }
        Some(_) => "two parted ways before their first operation".to_owned(),
        None => "two with the same operations had different events".to_owned(),
    })
}

fn inconstancy(evidence: &str) -> String {
    format!(
        "the exhaustive mode needs executions with the same schedule to do the same, but \
         {evidence}. Keep the test's state out of statics, or reset it as the test starts, and do \
         not depend on time, chance or the order of a hash map."
    )
}

impl Likeness {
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

impl Execution {
    fn new(
        mut recording: Recording,
        state: &State,
        route: Route,
        started: Instant,
    ) -> Result<Self, String> {
        match state.stop {
            None => {}
            Some(Stop::Livelock) => {
                recording.ending = Ending::Overtime(started.elapsed());
                list_the_stuck(&mut recording, state);
            }
            Some(stop) => return Err(stop.to_string()),
        }
        let is_taken = |turn: &Turn| {
            state
                .steps
                .get(turn.step)
                .is_some_and(|step| step.takes(turn))
        };
        let length = route.turns.last().map_or(0, |turn| turn.step);
        // The body's start has no place in the user's code.
        let way = state.steps.iter().skip(1).take(length);
        let landmarks = way.map(|step| Spot::of(step.intent.at)).collect();
        let provenance = Provenance {
            landmarks: route.turns.iter().all(is_taken).then_some(landmarks),
            route,
            is_weak: !state.overtakings.is_empty(),
            notes: notes(state),
        };
        Ok(Self {
            recording,
            provenance,
        })
    }
}

/// Says where each thread of a livelock waits. The run's scheduler knows only of the blocked.
fn list_the_stuck(recording: &mut Recording, state: &State) {
    recording.busy.clear();
    for (index, thread) in state.threads.iter().enumerate() {
        if thread.status == Status::Idle {
            recording.busy.push(ThreadId(index as u32));
            recording.blocked.push(Blocked {
                thread: ThreadId(index as u32),
                operation: "a loop",
                at: thread.intent.at,
                object: None,
            });
        }
    }
}

fn notes(state: &State) -> Vec<String> {
    let overtakings = state.overtakings.iter().take(MOST_NOTES);
    let mut notes: Vec<String> = overtakings
        .map(|overtaking| {
            format!(
                "Weak memory: {} took effect before the store at {}, which ran earlier.",
                state.steps[overtaking.step].describe(),
                place(overtaking.store)
            )
        })
        .collect();
    if !notes.is_empty() {
        notes.push(
            "Nothing that pattrack can see orders them. It cannot see what `Arc` or std's own locks do."
                .to_owned(),
        );
    }
    notes.extend(state.slept.map(|at| {
        format!(
            "The sleep at {} took no time, and ordered nothing.",
            place(at)
        )
    }));
    notes
}
