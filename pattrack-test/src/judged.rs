//! A run that has been judged, and how the search sees it.

use pattrack_core::monitor::Violation;
use pattrack_core::trace::{Catalog, Sink, Trace, TraceError};
use pattrack_runtime::runner::{
    Effect, Ending, LockMode, Op, Origin, Panic, Purpose, Recording, ThreadFacts,
};
use pattrack_scheduler::{Plan, SiteKey};
use pattrack_search::{SiteInfo, SiteKind, Summary, Symptom, ThreadInfo};

/// A run, and what is wrong with it.
pub(crate) struct Judged {
    /// A free run has none.
    pub(crate) plan: Option<Plan>,
    pub(crate) recording: Recording,
    pub(crate) violations: Vec<Violation>,
    pub(crate) fault: Option<Fault>,
    pub(crate) execution: Option<Execution>,
}

/// How to see a failure of the exhaustive mode again.
#[cfg_attr(not(feature = "loom"), allow(dead_code))]
pub(crate) struct Execution {
    /// What its token has.
    pub(crate) numbers: Vec<u32>,
    /// Whether an order of its events is all that it takes.
    pub(crate) is_steerable: bool,
    pub(crate) notes: Vec<String>,
}

/// A failure that takes no pattern.
#[derive(Clone)]
pub(crate) enum Fault {
    Panic(Panic),
    /// The run's ending says how.
    Stuck,
}

/// One of the things that can be wrong with a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FailureKind {
    Pattern(usize),
    Panic,
    Stuck,
}

impl Judged {
    pub(crate) fn failed(&self) -> bool {
        !self.violations.is_empty() || self.fault.is_some()
    }

    /// Whether it has any failure that `other` has, with a panic in the same place.
    pub(crate) fn fails_like(&self, other: &Self) -> bool {
        let mut patterns = other.violations.iter();
        patterns.any(|violation| self.shows(FailureKind::Pattern(violation.pattern)))
            || match (&self.fault, &other.fault) {
                (Some(Fault::Panic(one)), Some(Fault::Panic(two))) => one.location == two.location,
                (Some(Fault::Stuck), Some(Fault::Stuck)) => true,
                _ => false,
            }
    }

    pub(crate) fn shows(&self, kind: FailureKind) -> bool {
        match (kind, &self.fault) {
            (FailureKind::Pattern(index), _) => self.violations.iter().any(|v| v.pattern == index),
            (FailureKind::Panic, Some(Fault::Panic(_)))
            | (FailureKind::Stuck, Some(Fault::Stuck)) => true,
            _ => false,
        }
    }

    fn symptom(&self) -> Option<Symptom> {
        Some(
            match (self.violations.first(), &self.fault, self.recording.ending) {
                (Some(violation), ..) => Symptom::Violation {
                    pattern: violation.pattern,
                    is_observed: violation.observed,
                },
                (None, Some(Fault::Panic(panic)), _) => Symptom::Panic(panic.location.clone()),
                (None, Some(Fault::Stuck), Ending::Overtime(_)) => Symptom::TooLong {
                    awaits_timer: false,
                },
                (None, Some(Fault::Stuck), _) => Symptom::Deadlock,
                (None, None, _) => return None,
            },
        )
    }

    pub(crate) fn summary(&self) -> Summary {
        let thread = |facts: &ThreadFacts| ThreadInfo {
            path: facts.path.clone(),
            spawned_at: SiteKey::of(facts.spawned_at),
            events: facts.events,
            pauses: facts.pauses,
        };
        let site = |origin: &Origin| SiteInfo {
            is_executors: false,
            key: SiteKey::of(origin.at),
            kind: kind_of(origin.op),
        };
        Summary {
            threads: self.recording.threads.iter().map(thread).collect(),
            sites: self.recording.trace.origins().iter().map(site).collect(),
            schedule: self.recording.schedule.clone(),
            symptom: self.symptom(),
            waited: self.recording.waited,
        }
    }
}

fn kind_of(op: &Op) -> SiteKind {
    match (op.purpose, op.effect) {
        _ if op.is_timeout => SiteKind::Timeout,
        (Purpose::Launch, effect) if effect.writes() => SiteKind::Spawn,
        (Purpose::Launch, _) => SiteKind::Start,
        (Purpose::Exit, _) => SiteKind::Exit,
        (_, Effect::Join) => SiteKind::Join,
        (_, Effect::Mark) => SiteKind::Mark,
        (_, Effect::Acquire(_) | Effect::Convert(LockMode::Exclusive)) => SiteKind::Acquire,
        (_, Effect::Release(_)) => SiteKind::Release,
        (Purpose::Probe, _) => SiteKind::Probe,
        _ => SiteKind::Access,
    }
}

impl Trace for Judged {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        self.recording.trace.play(sink)
    }

    fn catalog(&self) -> &Catalog {
        self.recording.trace.catalog()
    }
}
