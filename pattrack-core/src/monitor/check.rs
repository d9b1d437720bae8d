//! Checking a trace against some patterns.

use super::error::CheckError;
use super::limits::Limits;
use super::pass::{Order, Player};
use super::tracker::Tracker;
use super::verdict::Verdict;
use super::{bertoni, fallback, witness};
use crate::pattern::Pattern;
use crate::trace::Trace;

/// A way to decide a pattern. All give the same verdicts, or refuse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Algorithm {
    /// PatternTrack with vector clocks, and a search where its table explodes.
    #[default]
    PatternTrack,
    /// PatternTrack with the after sets of Ang and Mathur in place of clocks, and no search.
    AfterSets,
    /// The algorithm of [`bertoni`], Mauri and Sabadini, which visits every ideal of the trace.
    Bertoni,
}

/// Decides whether any reordering of `trace` contains each of `patterns`.
///
/// It reads the trace to its end even after a violation, so that a fault in the trace is never
/// missed. A pattern that cannot be decided within a [`Limit`](super::Limit) is an error, never a pass.
///
/// ```
/// use pattrack_core::monitor::{Algorithm, check};
/// use pattrack_core::trace::*;
///
/// /// Thread 0 writes, and then thread 1 closes. Nothing orders the two.
/// struct Recorded(Catalog);
///
/// impl Trace for Recorded {
///     fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
///         let _ = (0..2).try_for_each(|n| {
///             let event = Event { thread: ThreadId(n), site: SiteId(n), keys: &[], accesses: &[] };
///             sink.event(&self.0, event)
///         });
///         Ok(())
///     }
///
///     fn catalog(&self) -> &Catalog {
///         &self.0
///     }
/// }
///
/// let site = |name: &str| Site {
///     name: name.into(),
///     phase: Phase::Plain,
///     location: "src/buffer.rs".into(),
///     role: Role::Mark,
/// };
/// let mut run = Recorded(Catalog {
///     threads: vec!["writer".into(), "closer".into()],
///     sites: vec![site("write"), site("close")],
/// });
/// let verdict = check(&mut run, &["close -> write".parse()?], Algorithm::PatternTrack)?;
/// assert!(!verdict.violations[0].observed);
/// assert_eq!(verdict.violations[0].steps[0].event, EventId(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn check(
    trace: &mut dyn Trace,
    patterns: &[Pattern],
    algorithm: Algorithm,
) -> Result<Verdict, CheckError> {
    check_within(trace, patterns, algorithm, &Limits::DEFAULT)
}

pub(crate) fn check_within(
    trace: &mut dyn Trace,
    patterns: &[Pattern],
    algorithm: Algorithm,
    limits: &Limits,
) -> Result<Verdict, CheckError> {
    let start = |pattern| match algorithm {
        Algorithm::PatternTrack => Tracker::adaptive(pattern, limits, patterns.len()),
        Algorithm::AfterSets => Tracker::with_tables(pattern, limits.last_table, limits),
        Algorithm::Bertoni => Tracker::idle(pattern, limits),
    };
    let order = match algorithm {
        Algorithm::PatternTrack => Order::Clocks,
        Algorithm::AfterSets => Order::AfterSets,
        Algorithm::Bertoni => Order::Recorded,
    };
    let mut player = Player::new(trace, limits);
    let (trackers, events) = player.play_first(order, &|| patterns.iter().map(start).collect())?;
    let occurred = trackers.iter().map(Tracker::occurred).collect();

    let mut predicted = Vec::new();
    for (index, tracker) in trackers.into_iter().enumerate() {
        let pattern = &patterns[index];
        let occurrence = match algorithm {
            _ if !tracker.may_match() => None,
            Algorithm::PatternTrack => fallback::decide(&mut player, tracker, order)?,
            Algorithm::AfterSets => tracker.finish().map_err(|limit| limit.on(pattern))?,
            Algorithm::Bertoni => bertoni::find(player.trace, pattern, limits)?,
        };
        predicted.extend(occurrence.map(|occurrence| (index, occurrence)));
    }
    let violations = witness::explain(&mut player, patterns, predicted)?;
    Ok(Verdict {
        violations,
        events,
        occurred,
    })
}
