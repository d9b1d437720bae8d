//! One execution, as its caller gets it.

use std::time::Instant;

use pattrack_core::trace::ThreadId;

use super::driver;
use super::error::{Cause, Error};
use super::leftovers::Leftovers;
use super::obstacle::Obstacle;
use super::place::Place;
use super::schedule::{Branch, Schedule};
use super::state::{State, Status};
use crate::event::place;
use crate::runner::{Blocked, Body, Ending, Recording, Settings};

/// How many of an execution's out-of-date operations its notes list.
const MOST_NOTES: usize = 4;

/// One execution of the body.
pub struct Execution {
    /// What it did.
    pub recording: Recording,
    /// How it came to.
    pub choices: Choices,
}

/// How an execution was chosen.
#[derive(Clone)]
pub struct Choices {
    /// The way to make it again.
    pub schedule: Schedule,
    /// The place of each step up to the schedule's last branch, if every branch could be taken.
    pub locations: Option<Vec<Place>>,
    /// Whether some atomic behaved as no interleaving of threads would have it.
    pub is_weak: bool,
    /// What a reader of its report needs to know.
    pub notes: Vec<String>,
}

/// Makes the execution that `schedule` leads to.
///
/// # Errors
///
/// If the body does what cannot be modelled.
pub fn replay(body: &Body, schedule: &Schedule, settings: &Settings) -> Result<Execution, Error> {
    let started = Instant::now();
    let (recording, state) = driver::drive(body, schedule, settings, &mut Leftovers::default())?;
    Execution::new(recording, &state, schedule.clone(), started)
}

impl Execution {
    pub(super) fn new(
        mut recording: Recording,
        state: &State,
        schedule: Schedule,
        started: Instant,
    ) -> Result<Self, Error> {
        match state.stop {
            None => {}
            Some(Obstacle::Livelock) => {
                recording.ending = Ending::Overtime(started.elapsed());
                list_the_stuck(&mut recording, state);
            }
            Some(stop) => return Err(Cause::Unsupported(stop).into()),
        }
        let is_taken = |branch: &Branch| {
            state
                .steps
                .get(branch.step)
                .is_some_and(|step| step.takes(branch))
        };
        let length = schedule.branches.last().map_or(0, |branch| branch.step);
        // The body's start has no place in the user's code.
        let way = state.steps.iter().skip(1).take(length);
        let locations = way.map(|step| Place::of(step.intent.at)).collect();
        let choices = Choices {
            locations: schedule.branches.iter().all(is_taken).then_some(locations),
            schedule,
            is_weak: !state.reorderings.is_empty(),
            notes: notes(state),
        };
        Ok(Self { recording, choices })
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
    let reorderings = state.reorderings.iter().take(MOST_NOTES);
    let mut notes: Vec<String> = reorderings
        .map(|reordering| {
            format!(
                "Weak memory: {} took effect before the store at {}, which ran earlier.",
                state.steps[reordering.step].describe(),
                place(reordering.store)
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
