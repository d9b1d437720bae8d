//! Makes sure that an execution ends.

use std::time::{Duration, Instant};

use super::controller::Driver;
use super::obstacle::Obstacle;
use crate::primitives::lock;
use crate::run_state::RunState;
use crate::runner::{Ending, Settings};
use crate::scheduling::{End, Quiet};

/// How often it looks: seldom enough to cost nothing, and far more often than its limits need.
const INTERVAL: Duration = Duration::from_millis(5);
/// In grace periods: how long the thread with the turn may be blocked out of our sight,
const ASLEEP_GRACES: u32 = 4;
/// and how long it may compute without an operation. Where the OS does not say what a thread is
/// doing, twice this is the limit for both.
const WORKING_GRACES: u32 = 20;
/// However short the grace period, a busy machine must not reach either.
const LEAST_PATIENCE: Duration = Duration::from_secs(1);
/// How long it may take to join an OS thread, or to print a panic's backtrace.
const EXCUSED: Duration = Duration::from_secs(30);

/// A step that has been seen more than once.
struct Stall {
    step: usize,
    since: Instant,
    /// When its thread was last seen awake, and its processor time when first seen.
    awake: Instant,
    worked: Duration,
}

/// Returns when the run has ended, with the reason if that is a deadlock.
pub(super) fn watch(run: &RunState, driver: &Driver, settings: &Settings) -> Option<Ending> {
    let patience = |graces| settings.grace.saturating_mul(graces).max(LEAST_PATIENCE);
    let mut last: Option<Stall> = None;
    loop {
        let survey = run.turns.survey(INTERVAL)?;
        let (step, turn, stop) = lock(&driver.state)
            .as_ref()
            .map(|state| (state.steps.len(), state.turn, state.stop))?;
        if let Some(Obstacle::Waits(_)) = stop {
            return let_finish(run, patience(1));
        }
        let member = turn.and_then(|thread| {
            let threads = lock(&run.threads);
            threads
                .get(thread)
                .map(|member| (member.os_thread, member.is_joining))
        });
        let activity = member.and_then(|(os_thread, _)| os_thread?.activity());
        let (now, worked) = (
            Instant::now(),
            activity.map(|seen| seen.worked).unwrap_or_default(),
        );
        let fresh = Stall {
            step,
            since: now,
            awake: now,
            worked,
        };
        last.take_if(|stall| stall.step != step);
        let stall = last.get_or_insert(fresh);
        let is_excused =
            member.is_some_and(|(_, is_joining)| is_joining) || !lock(&run.panics).is_empty();
        if activity.is_none_or(|seen| !seen.asleep) {
            stall.awake = now;
        }
        if turn.is_none() {
            let limit = match survey.quiet {
                Some(Quiet::Visited) => patience(WORKING_GRACES),
                _ => settings.grace,
            };
            if survey.quiet.is_some() && now - stall.since > limit {
                run.turns.stop(End::Aborted);
                return Some(Ending::AllBlocked(limit));
            }
            continue;
        }
        let is_lost = match activity {
            _ if is_excused => now - stall.since > patience(WORKING_GRACES).max(EXCUSED),
            Some(_) => {
                now - stall.awake > patience(ASLEEP_GRACES)
                    || worked.saturating_sub(stall.worked) > patience(WORKING_GRACES)
            }
            None => now - stall.since > patience(WORKING_GRACES).saturating_mul(2),
        };
        if let (true, Some(state)) = (is_lost, lock(&driver.state).as_mut()) {
            let latest = state
                .steps
                .iter()
                .rfind(|step| Some(step.thread) == turn && step.op.is_some());
            state.stop.get_or_insert(Obstacle::Unseen(latest.copied()));
            run.turns.stop(End::Aborted);
        }
    }
}

/// Gives an execution that has been set free some time to finish.
fn let_finish(run: &RunState, time: Duration) -> Option<Ending> {
    let started = Instant::now();
    let mut has_returned = false;
    loop {
        // The body's other threads get one interval more.
        let survey = run.turns.survey(INTERVAL)?;
        if std::mem::replace(&mut has_returned, survey.draining) {
            run.turns.stop(End::Finished);
        } else if !survey.draining && started.elapsed() > time {
            run.turns.stop(End::Aborted);
            return Some(Ending::Overtime(time));
        }
    }
}
