//! Drops the switches that a failure does not need.
//!
//! A sampled schedule has dozens, of which one to three matter. This is delta debugging (Zeller and
//! Hildebrandt, TSE 2002) on the run's departures from the default schedule.

use std::time::{Duration, Instant};

use pattrack_scheduler::{
    ActorPath, Kind, Moment, Patience, Pick, Plan, Policy, Priorities, Schedule, SiteKey, Switch,
};

use crate::budget::work_of;
use crate::executor::{Executor, Symptom};
use crate::options::Mode;
use crate::search::Failure;

/// How much work shrinking may do, in the budget's units.
const WORK: u64 = 2_500_000;
/// A run in brief turns is long, and has thousands of switches. Halving them takes two attempts each
/// time, so it gets the work of this many runs instead.
const BRIEF_TURN_ATTEMPTS: u64 = 80;
/// So many sites are tried by themselves, which leaves half of those attempts for the rest.
const MOST_SITES: usize = 40;
/// For how long it may go on, where runs do much that is not recorded.
const BACKSTOP: Duration = Duration::from_secs(20);
/// Among up to this many switches, every two are dropped together.
const MOST_FOR_PAIRS: usize = 12;

/// A failure, as simple as it could be made.
pub struct Shrunk<T> {
    /// The plan to put in a token, and a run of it.
    pub failure: Failure<T>,
    /// Whether that plan has failed again, in the same way. If not, the failure is as it was given.
    pub repeats: bool,
}

/// Looks for the simplest schedule that has the symptom of `failure`, and makes sure that it repeats.
///
/// In the whole-program mode the plan that it gives counts each thread's operations, and names no
/// site, so that it outlives a rebuild which moves the code.
///
/// # Errors
///
/// If the executor has one.
pub fn shrink<E: Executor>(
    executor: &mut E,
    failure: Failure<E::Trace>,
    mode: Mode,
) -> Result<Shrunk<E::Trace>, E::Error> {
    let most_work = match failure.plan.conditions.brief_turns {
        true => WORK.max(BRIEF_TURN_ATTEMPTS * work_of(mode, &failure.recording.summary)),
        false => WORK,
    };
    let mut shrinker = Shrinker {
        executor,
        mode,
        most_work,
        best: failure,
        work: 0,
        started: Instant::now(),
    };
    let all = shrinker.switches();
    if !shrinker.attempt(Policy::Replay(all), |_, _| true)? {
        let policy = shrinker.best.plan.policy.clone();
        let repeats = shrinker.attempt(policy, |_, _| true)?;
        let failure = shrinker.best;
        return Ok(Shrunk { failure, repeats });
    }
    if shrinker.best.plan.conditions.brief_turns {
        shrinker.keep_one_site()?;
    }
    shrinker.drop_runs()?;
    if shrinker.try_single_holds()? {
        shrinker.drop_runs()?;
    }
    while shrinker.drop_a_pair()? {
        shrinker.drop_runs()?;
    }
    // What is left of the plan may have switches that are never reached.
    let mut exact = shrinker.best.recording.summary.schedule.switches.clone();
    for (switch, steps) in exact.iter_mut().filter(|_| mode == Mode::WholeProgram) {
        (switch.at.site, switch.at.visit) = (SiteKey::ANY, *steps);
    }
    let exact = exact.into_iter().map(|(switch, _)| switch).collect();
    let repeats = shrinker.attempt(Policy::Replay(exact), |_, _| true)?
        || shrinker.attempt(shrinker.best.plan.policy.clone(), |_, _| true)?;
    let failure = shrinker.best;
    Ok(Shrunk { failure, repeats })
}

struct Shrinker<'a, E: Executor> {
    executor: &'a mut E,
    mode: Mode,
    best: Failure<E::Trace>,
    work: u64,
    most_work: u64,
    started: Instant,
}

/// How much a reader must understand of a schedule, and then how long its token is.
fn complexity(schedule: &Schedule) -> (usize, usize) {
    let is_odd = |(switch, _): &&(Switch, u64)| !switch.action.kind.is_order();
    let preemptions = schedule.preemptions.iter().filter(|it| !it.is_default);
    let oddities = schedule.switches.iter().filter(is_odd).count();
    (preemptions.count() + oddities * 2, schedule.switches.len())
}

fn is_simpler(schedule: &Schedule, best: &Schedule) -> bool {
    complexity(schedule) < complexity(best)
}

fn is_alike(one: &Option<Symptom>, other: &Option<Symptom>) -> bool {
    match (one, other) {
        // A prediction is no substitute for a run that had the order.
        (
            Some(Symptom::Violation {
                pattern,
                is_observed,
            }),
            Some(Symptom::Violation {
                pattern: known,
                is_observed: was,
            }),
        ) => pattern == known && is_observed >= was,
        _ => one == other,
    }
}

impl<E: Executor> Shrinker<'_, E> {
    fn may_go_on(&self) -> bool {
        self.work < self.most_work && self.started.elapsed() < BACKSTOP
    }

    fn switches(&self) -> Vec<Switch> {
        let switches = self.best.recording.summary.schedule.switches.iter();
        switches.map(|(switch, _)| switch.clone()).collect()
    }

    /// Runs `policy`, and keeps the run if it fails alike and its schedule `is_better`.
    fn attempt(
        &mut self,
        policy: Policy,
        is_better: fn(&Schedule, &Schedule) -> bool,
    ) -> Result<bool, E::Error> {
        let best = &self.best.plan;
        let plan = Plan {
            max_delay: best.max_delay,
            max_steps: best.max_steps,
            conditions: best.conditions,
            // A list of switches ends by itself.
            steered_steps: match policy {
                Policy::Replay(_) => u64::MAX,
                _ => best.steered_steps.min(best.max_steps / 2),
            },
            ..Plan::new(policy)
        };
        let recording = self.executor.execute(&plan)?;
        let (run, best) = (&recording.summary, &self.best.recording.summary);
        self.work += work_of(self.mode, run);
        let is_kept =
            is_alike(&run.symptom, &best.symptom) && is_better(&run.schedule, &best.schedule);
        if is_kept {
            self.best = Failure { plan, recording };
        }
        Ok(is_kept)
    }

    fn attempt_simpler(&mut self, policy: Policy) -> Result<bool, E::Error> {
        Ok(self.may_go_on() && self.attempt(policy, is_simpler)?)
    }

    /// Tries the switches at each site by themselves, where there are fewest first.
    ///
    /// Most switches in brief turns are in loops that wait. They count the loop's rounds, and so all
    /// lose their meaning if an earlier one is dropped. Those in the test's real work keep theirs.
    fn keep_one_site(&mut self) -> Result<(), E::Error> {
        let mut sites: Vec<Vec<Switch>> = Vec::new();
        for switch in self.switches() {
            match sites.iter_mut().find(|it| it[0].at.site == switch.at.site) {
                Some(site) => site.push(switch),
                None => sites.push(vec![switch]),
            }
        }
        pattrack_core::sort::by_key(&mut sites, Vec::len);
        for site in sites.into_iter().take(MOST_SITES) {
            if self.attempt_simpler(Policy::Replay(site))? {
                break;
            }
        }
        Ok(())
    }

    /// Drops runs of neighbouring switches, long ones first, and from the end, where a change
    /// disturbs least.
    fn drop_runs(&mut self) -> Result<(), E::Error> {
        let mut switches = self.switches();
        let mut size = switches.len();
        while size > 0 && self.may_go_on() {
            let (mut end, before) = (switches.len(), switches.len());
            while end > 0 && self.may_go_on() {
                let start = end.saturating_sub(size);
                let rest = [&switches[..start], &switches[end..]].concat();
                if self.attempt_simpler(Policy::Replay(rest))? {
                    switches = self.switches();
                    end = start.min(switches.len());
                } else {
                    // A switch away and the switch back go together, wherever they stand.
                    end -= if size == 2 { 1 } else { end - start };
                }
            }
            size = match size {
                1 if switches.len() < before => 2,
                3 => 2,
                _ => size / 2,
            };
            size = size.min(switches.len());
        }
        Ok(())
    }

    /// Tries whether one of the preemptions is enough, if its thread gets there first. Dropping
    /// switches cannot find that where the others only bring the thread there.
    fn try_single_holds(&mut self) -> Result<bool, E::Error> {
        let run = &self.best.recording.summary;
        let longest = run.threads.iter().map(|thread| thread.events).max();
        let patience = Patience::covering(longest.unwrap_or(0).min(10_000), 64);
        let mut switches = self.switches();
        switches.retain(|switch| !matches!(switch.at.moment, Moment::Later(_)));
        if switches.len() < 2 {
            return Ok(false);
        }
        let mut last = None;
        for Switch { at, action } in switches.into_iter().rev().take(32) {
            let (Kind::Turn, Pick::Actor(next)) = (action.kind, action.pick) else {
                continue;
            };
            let last = last.get_or_insert_with(|| next.clone()).clone();
            // The body need not be preempted, if it only spawns the others.
            let patient = [ActorPath::default(), at.thread.clone(), last];
            for first in [&patient[..], &[at.thread.clone(), next]] {
                let plan = Priorities {
                    first: first.to_vec(),
                    holds: vec![at.clone()],
                    patience,
                    ..Priorities::default()
                };
                if self.attempt_simpler(Policy::Priorities(plan))? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn drop_a_pair(&mut self) -> Result<bool, E::Error> {
        let switches = self.switches();
        for last in (0..switches.len()).filter(|_| switches.len() <= MOST_FOR_PAIRS) {
            for first in 0..last.saturating_sub(1) {
                let mut rest = switches.clone();
                rest.remove(last);
                rest.remove(first);
                if self.attempt_simpler(Policy::Replay(rest))? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
