//! A pattern as a finite automaton.

use super::automaton::Automaton;
use super::ideals;
use crate::monitor::error::CheckError;
use crate::monitor::extension::Extension;
use crate::monitor::limits::Limits;
use crate::monitor::matcher::Matcher;
use crate::monitor::values::Value;
use crate::monitor::verdict::Occurrence;
use crate::pattern::{Pattern, Sequence};
use crate::trace::{Catalog, Event, Trace};

/// An occurrence of `pattern` in some reordering of `trace`.
pub(in crate::monitor) fn find(
    trace: &mut dyn Trace,
    pattern: &Pattern,
    limits: &Limits,
) -> Result<Option<Occurrence>, CheckError> {
    let mut automaton = PatternAutomaton {
        sequences: pattern.sequences(),
        rules: pattern
            .sequences()
            .iter()
            .map(Extension::in_order)
            .collect(),
        matcher: Matcher::new(pattern),
    };
    let path =
        ideals::accepted_within(trace, &mut automaton, limits).map_err(|error| match error {
            CheckError::Limit { limit, .. } => limit.on(pattern),
            other => other,
        })?;
    Ok(path.map(|path| {
        let (mut sequence, mut events) = (0, Vec::new());
        for (event, state) in path {
            if state.filled > events.len() {
                sequence = state.sequence;
                events.push(event);
            }
        }
        Occurrence { sequence, events }
    }))
}

struct PatternAutomaton<'p> {
    sequences: &'p [Sequence],
    rules: Vec<Vec<Extension>>,
    matcher: Matcher<'p>,
}

/// A prefix of a sequence. The empty prefix is one state for all of them.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Prefix {
    sequence: usize,
    filled: usize,
    bindings: Vec<Value>,
}

impl Automaton for PatternAutomaton<'_> {
    /// The set of steps that the event fits, and its fields.
    type Letter = Option<(u64, Box<[Value]>)>;
    type State = Prefix;

    fn letter(&mut self, catalog: &Catalog, event: &Event<'_>) -> Self::Letter {
        let steps = self.matcher.fit(catalog, event, true);
        (steps != 0).then(|| (steps, self.matcher.fields().into()))
    }

    fn start(&self) -> Prefix {
        Prefix::default()
    }

    fn step(&self, state: &Prefix, letter: &Self::Letter, next: &mut Vec<Prefix>) {
        next.push(state.clone());
        let Some((steps, fields)) = letter else {
            return;
        };
        let sequences = match state.filled {
            0 => 0..self.sequences.len(),
            _ => state.sequence..state.sequence + 1,
        };
        for sequence in sequences {
            let wanted = self.sequences[sequence].positions[state.filled].steps;
            let rule = &self.rules[sequence][state.filled];
            if wanted & !steps == 0 && rule.admits(&state.bindings, fields) {
                let mut bindings = Vec::new();
                rule.bind(&state.bindings, fields, &mut bindings);
                next.push(Prefix {
                    sequence,
                    filled: state.filled + 1,
                    bindings,
                });
            }
        }
    }

    fn accepts(&self, state: &Prefix) -> bool {
        state.filled == self.rules[state.sequence].len()
    }

    fn is_settled(&self, state: &Prefix) -> bool {
        self.accepts(state)
    }
}
