//! Sequences: patterns without `|` or `&`, in the form that monitors run.

use super::parser::{Sort, Syntax};
use super::step::{Term, VariableId};

/// The indices of the bits of `set`, in ascending order.
pub(crate) fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if set == 0 {
            return None;
        }
        let member = set.trailing_zeros() as usize;
        set &= set - 1;
        Some(member)
    })
}

/// A part of an event that a variable can stand for, as an index into the event's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field(pub(crate) usize);

impl Field {
    pub(crate) const THREAD: Self = Self(0);
    /// The call that the event opens or closes.
    pub(crate) const CALL: Self = Self(1);
    /// The call that the event is in.
    pub(crate) const CALLER: Self = Self(2);

    pub(crate) const fn key(index: usize) -> Self {
        Self(3 + index)
    }
}

/// One event of a sequence.
#[derive(Debug)]
pub(crate) struct Position {
    /// The set of written steps that the event serves: several only under `&`.
    pub(crate) steps: u64,
    /// The set of earlier positions that must be on the same thread, and so are recorded first.
    pub(crate) after: u64,
}

/// A variable that constrains a sequence: it occurs twice, or must differ from another.
#[derive(Debug)]
pub(crate) struct Link {
    /// The position and field of each occurrence.
    pub(crate) uses: Vec<(usize, Field)>,
    /// The set of positions in `uses`.
    pub(crate) positions: u64,
    /// The indices of the links whose values it must not have.
    pub(crate) differs: Vec<usize>,
    /// `None` for the call that an exit shares with its entry.
    pub(super) variable: Option<VariableId>,
}

/// Distinct events that must be possible in this order.
#[derive(Debug)]
pub(crate) struct Sequence {
    pub(crate) positions: Vec<Position>,
    pub(crate) links: Vec<Link>,
    /// The set of written steps in all positions.
    pub(crate) steps: u64,
}

impl Sequence {
    pub(super) fn new(syntax: &Syntax, order: &[u64], pairs: &[(usize, usize)]) -> Self {
        let links = links(syntax, order, pairs);
        let mut threads: Vec<u64> = (0..order.len()).map(|position| 1 << position).collect();
        for link in links.iter().filter(|link| link.fixes_thread()) {
            let joined = members(link.positions).fold(0, |set, position| set | threads[position]);
            members(joined).for_each(|position| threads[position] = joined);
        }
        let position = |(index, &steps): (usize, &u64)| Position {
            steps,
            after: threads[index] & ((1 << index) - 1),
        };
        Self {
            positions: order.iter().enumerate().map(position).collect(),
            links,
            steps: order.iter().fold(0, |all, steps| all | steps),
        }
    }
}

impl Link {
    /// Whether the variable is a thread or a call, so that its events are on one thread.
    fn fixes_thread(&self) -> bool {
        self.uses[0].1.0 < Field::key(0).0
    }
}

fn links(syntax: &Syntax, order: &[u64], pairs: &[(usize, usize)]) -> Vec<Link> {
    // One list for each variable, and then one for each step that may be a paired entry.
    let named = syntax.variables.len();
    let mut uses = vec![Vec::new(); named + syntax.steps.len()];
    for (position, &steps) in order.iter().enumerate() {
        for index in members(steps) {
            let step = &syntax.steps[index];
            let keys = (step.keys.iter().enumerate()).map(|(key, term)| (term, Field::key(key)));
            for (term, field) in keys.chain([(&step.thread, Field::THREAD)]) {
                if let Term::Variable(variable) = term {
                    uses[variable.id.0].push((position, field));
                }
            }
            for (call, field) in [(&step.call, Field::CALL), (&step.caller, Field::CALLER)] {
                if let Some(variable) = call {
                    uses[variable.id.0].push((position, field));
                }
            }
            if let Some((entry, _)) = pairs.iter().find(|pair| index == pair.0 || index == pair.1) {
                uses[named + entry].push((position, Field::CALL));
            }
        }
    }

    let mut differs = vec![Vec::new(); uses.len()];
    for &(VariableId(one), VariableId(two)) in &syntax.differs {
        if !uses[one].is_empty() && !uses[two].is_empty() {
            differs[one].push(two);
            differs[two].push(one);
        }
    }
    let threads: Vec<usize> = (0..named)
        .filter(|&id| syntax.variables[id].1 == Sort::Thread && !uses[id].is_empty())
        .collect();
    for &thread in &threads {
        differs[thread].extend(threads.iter().filter(|&&other| other != thread));
    }

    let kept: Vec<usize> = (0..uses.len())
        .filter(|&id| uses[id].len() > 1 || !differs[id].is_empty())
        .collect();
    let index_of = |id: &usize| kept.partition_point(|other| other < id);
    let link = |&id: &usize| Link {
        positions: (uses[id].iter()).fold(0, |set, (position, _)| set | (1 << position)),
        uses: std::mem::take(&mut uses[id]),
        differs: differs[id].iter().map(index_of).collect(),
        variable: (id < named).then_some(VariableId(id)),
    };
    kept.iter().map(link).collect()
}

/// For each step, the set of its fields that a link of some sequence uses.
pub(super) fn compared_fields(syntax: &Syntax, sequences: &[Sequence]) -> Vec<u64> {
    let mut compared = vec![0; syntax.steps.len()];
    for sequence in sequences {
        for &(position, field) in sequence.links.iter().flat_map(|link| &link.uses) {
            for step in members(sequence.positions[position].steps) {
                // Under `&`, the field may be a key that only the position's other step has.
                if field.0 < Field::key(syntax.steps[step].keys.len()).0 {
                    compared[step] |= 1 << field.0;
                }
            }
        }
    }
    compared
}
