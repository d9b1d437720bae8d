//! The table of one sequence.

use super::node::Node;
use super::workspace::Workspace;
use crate::monitor::arrival::{Arrival, Past};
use crate::monitor::values::Values;
use crate::pattern::Sequence;
use crate::trace::EventId;

/// The work that making a node counts as, for each position.
const NODE_WORK: u64 = 8;

pub(super) struct Table<'p> {
    sequence: &'p Sequence,
    pub(super) nodes: Vec<Node>,
    /// For each position, its set of steps and every node and edge that waits for it.
    waiting: Vec<(u64, Vec<(usize, usize)>)>,
    by_filled: foldhash::HashMap<u64, usize>,
}

impl<'p> Table<'p> {
    pub(super) fn new(sequence: &'p Sequence) -> Self {
        Self {
            sequence,
            nodes: Vec::new(),
            waiting: Vec::new(),
            by_filled: foldhash::HashMap::default(),
        }
    }

    /// Extends every partial match that admits the event, and gives a full match if there is one.
    pub(super) fn offer(
        &mut self,
        arrival: &Arrival<'_>,
        space: &mut Workspace,
    ) -> Option<Vec<EventId>> {
        space.work += 1;
        if arrival.steps & self.sequence.steps == 0 {
            return None;
        }
        let in_order = matches!(arrival.past, Past::Everything);
        if self.nodes.is_empty() {
            let positions = self.sequence.positions.iter();
            self.waiting = positions
                .map(|position| (position.steps, Vec::new()))
                .collect();
            let root = self.node(0, in_order, space);
            self.nodes[root].insert(&[], arrival.values, space);
        }

        let nodes = self.nodes.as_mut_slice();
        for (steps, waiting) in &self.waiting {
            if *steps & !arrival.steps != 0 {
                continue;
            }
            for &(node, edge) in waiting {
                let made = nodes[node].extend(edge, arrival, &mut space.rows, &mut space.work);
                for _ in 0..made {
                    space.makers.push((node, edge));
                }
            }
        }
        if space.makers.is_empty() {
            return None;
        }
        let (mut rows, mut makers) = (
            std::mem::take(&mut space.rows),
            std::mem::take(&mut space.makers),
        );
        let full = self.admit(&rows, &makers, in_order, arrival.values, space);
        rows.clear();
        makers.clear();
        (space.rows, space.makers) = (rows, makers);
        full
    }

    /// Files each new match under its node, until one is full.
    fn admit(
        &mut self,
        mut rows: &[u64],
        makers: &[(usize, usize)],
        in_order: bool,
        values: &Values,
        space: &mut Workspace,
    ) -> Option<Vec<EventId>> {
        for &(node, edge) in makers {
            let target = match self.nodes.as_slice()[node].target(edge) {
                Ok(target) => target,
                Err(filled) => {
                    let length = self.sequence.positions.len();
                    if filled.count_ones() as usize == length {
                        // A full match has no bindings and no guards left, only its events.
                        return Some(rows[..length].iter().map(|&id| EventId(id)).collect());
                    }
                    let target = self.node(filled, in_order, space);
                    self.nodes[node].set_target(edge, target);
                    target
                }
            };
            let target = &mut self.nodes.as_mut_slice()[target];
            let row;
            (row, rows) = rows.split_at(target.width());
            target.insert(row, values, space);
        }
        None
    }

    /// The index of the node for `filled`, which is made if need be.
    fn node(&mut self, filled: u64, in_order: bool, space: &mut Workspace) -> usize {
        *self.by_filled.entry(filled).or_insert_with(|| {
            let (index, node) = (self.nodes.len(), Node::new(self.sequence, filled, in_order));
            for (edge, position) in node.holes().enumerate() {
                self.waiting[position].1.push((index, edge));
            }
            space.work += NODE_WORK * self.sequence.positions.len() as u64;
            space.size += node.size();
            self.nodes.push(node);
            index
        })
    }
}
