//! What a partial match must remember of its variables, and how one more event changes that.
//!
//! A partial match's *bindings* are the values of just those variables that an unfilled position
//! still needs, one to a *column*. Matches that differ only in other variables are then alike.

use super::hash_index::mix;
use super::values::Value;
use crate::pattern::{Field, Sequence};

/// One variable of a partial match.
#[derive(Clone, Copy)]
pub(super) struct Column {
    link: usize,
    /// Whether an unfilled position must have this value, and not merely differ from it.
    pub(super) awaited: bool,
}

/// The columns of a partial match with the set of positions `filled`.
pub(super) fn columns(sequence: &Sequence, filled: u64) -> Vec<Column> {
    let is_unbound = |link: &usize| sequence.links[*link].positions & filled == 0;
    let mut columns = Vec::new();
    for (index, link) in sequence.links.iter().enumerate() {
        let awaited = link.positions & !filled != 0;
        if !is_unbound(&index) && (awaited || link.differs.iter().any(is_unbound)) {
            columns.push(Column {
                link: index,
                awaited,
            });
        }
    }
    columns
}

/// Where a variable's value is found.
#[derive(Clone, Copy)]
enum Source {
    Column(usize),
    Field(Field),
}

impl Source {
    #[inline(always)]
    fn get(self, bindings: &[Value], fields: &[Value]) -> Value {
        match self {
            Self::Column(column) => bindings[column],
            Self::Field(field) => fields[field.0],
        }
    }
}

/// The rule for adding an event at one position to the partial matches of one set of positions.
pub(super) struct Extension {
    /// Each column that the event must agree with, and its field. Indexes are keyed on these.
    shared: Vec<(usize, Field)>,
    /// Each further comparison, and whether the values must be equal.
    tests: Vec<(Source, Field, bool)>,
    /// The columns of the result.
    output: Vec<Source>,
}

impl Extension {
    pub(super) fn new(sequence: &Sequence, filled: u64, position: usize) -> Self {
        let before = columns(sequence, filled);
        let mut sources = vec![None; sequence.links.len()];
        for (index, column) in before.iter().enumerate() {
            sources[column.link] = Some(Source::Column(index));
        }
        let (mut shared, mut tests) = (Vec::new(), Vec::new());
        for (index, link) in sequence.links.iter().enumerate() {
            for &(_, field) in link.uses.iter().filter(|(at, _)| *at == position) {
                match sources[index] {
                    Some(Source::Column(column)) => shared.push((column, field)),
                    Some(source) => tests.push((source, field, true)),
                    None => {
                        sources[index] = Some(Source::Field(field));
                        let others = link.differs.iter().filter_map(|&other| sources[other]);
                        tests.extend(others.map(|other| (other, field, false)));
                    }
                }
            }
        }
        let after = columns(sequence, filled | (1 << position));
        let source = |column: &Column| sources[column.link].expect("a column is a bound variable");
        Self {
            shared,
            tests,
            output: after.iter().map(source).collect(),
        }
    }

    /// The rules for filling the positions of `sequence` from first to last.
    pub(super) fn in_order(sequence: &Sequence) -> Vec<Self> {
        let rule = |position: usize| Self::new(sequence, (1 << position) - 1, position);
        (0..sequence.positions.len()).map(rule).collect()
    }

    /// Whether an event with `fields` may join a match with `bindings`.
    #[inline]
    pub(super) fn admits(&self, bindings: &[Value], fields: &[Value]) -> bool {
        for &(column, field) in self.shared.as_slice() {
            if bindings[column] != fields[field.0] {
                return false;
            }
        }
        for &(source, field, equal) in self.tests.as_slice() {
            if (source.get(bindings, fields) == fields[field.0]) != equal {
                return false;
            }
        }
        true
    }

    /// Appends the bindings of the longer match to `out`.
    #[inline]
    pub(super) fn bind(&self, bindings: &[Value], fields: &[Value], out: &mut Vec<Value>) {
        for source in self.output.as_slice() {
            out.push(source.get(bindings, fields));
        }
    }

    /// Equals [`Self::hash_event`] for every event that the match admits.
    #[inline]
    pub(super) fn hash_match(&self, bindings: &[Value]) -> u64 {
        let mut hash = 0;
        for &(column, _) in self.shared.as_slice() {
            hash = mix(hash, bindings[column]);
        }
        hash
    }

    #[inline]
    pub(super) fn hash_event(&self, fields: &[Value]) -> u64 {
        let mut hash = 0;
        for &(_, field) in self.shared.as_slice() {
            hash = mix(hash, fields[field.0]);
        }
        hash
    }

    pub(super) fn shared(&self) -> &[(usize, Field)] {
        &self.shared
    }

    /// Whether the longer match's bindings depend on which event was added.
    pub(super) fn binds_anything(&self) -> bool {
        (self.output.iter()).any(|source| matches!(source, Source::Field(_)))
    }

    /// The fields, besides the shared ones, in which two events must agree to act alike.
    pub(super) fn other_fields(&self) -> Vec<Field> {
        let tested =
            (self.tests.iter()).flat_map(|&(source, field, _)| [source, Source::Field(field)]);
        let mut fields = Vec::new();
        for source in tested.chain(self.output.iter().copied()) {
            match source {
                Source::Field(field) if !fields.contains(&field) => fields.push(field),
                _ => {}
            }
        }
        fields
    }
}
