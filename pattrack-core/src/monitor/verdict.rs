//! What a check finds.

use crate::trace::{EventId, Key, ThreadId};

/// Events for the positions of one sequence of a pattern.
pub(super) struct Occurrence {
    pub(super) sequence: usize,
    pub(super) events: Vec<EventId>,
}

/// The outcome of checking a trace against some patterns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    /// At most one for each pattern, in the patterns' order.
    pub violations: Vec<Violation>,
    /// How many events the trace has.
    pub events: u64,
    /// For each pattern, the set of steps that some event fitted.
    pub(super) occurred: Vec<u64>,
}

impl Verdict {
    /// Whether any event fitted that step of that pattern, with its literals and thread name.
    pub fn occurred(&self, pattern: usize, step: usize) -> bool {
        let steps = self.occurred.get(pattern);
        step < u64::BITS as usize && steps.is_some_and(|steps| steps & (1 << step) != 0)
    }
}

/// A pattern that some reordering of the trace contains.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// The pattern's index among those checked.
    pub pattern: usize,
    /// Whether the recorded order itself contains the pattern. Then `steps` is such an occurrence.
    pub observed: bool,
    /// The event of each step of the violated alternative, in the order written.
    pub steps: Vec<Match>,
    /// The name and value of each variable that stands for a key, in the order written.
    pub bindings: Vec<(String, Key)>,
    /// A reordering that contains the pattern.
    pub witness: Witness,
}

/// An event that serves a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    /// An index into [`Pattern::steps`](crate::pattern::Pattern::steps).
    pub step: usize,
    /// The event.
    pub event: EventId,
    /// The event's thread.
    pub thread: ThreadId,
    /// The event's position on its thread, from 1.
    pub tick: u32,
}

/// A violating order, in a size that does not depend on the trace's length.
///
/// Part 0 is the first matched event and all that must precede it. Part 1 is the second and the
/// rest of what must precede that, and so on. Each part is in recorded order, so sorting events by
/// [part](Self::part) and then by recorded position gives the violating order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    pub(super) order: Vec<Match>,
    /// For each event of `order`, how many events of each thread precede or are it.
    pub(super) pasts: Vec<Vec<u32>>,
}

impl Witness {
    /// The distinct matched events, in the violating order. An event that serves several steps of
    /// a `&` is listed with the first.
    pub fn order(&self) -> &[Match] {
        &self.order
    }

    /// The part that has the event at `tick` of `thread`, or `None` if it comes after them all.
    pub fn part(&self, thread: ThreadId, tick: u32) -> Option<usize> {
        let includes = |past: &Vec<u32>| past.get(thread.0 as usize) >= Some(&tick);
        self.pasts.iter().position(includes)
    }
}
