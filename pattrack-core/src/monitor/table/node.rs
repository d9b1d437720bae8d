//! The partial matches that have one set of positions filled, indexed for each hole.

use super::rows::{Layout, MIN_CAPACITY, Rows};
use super::workspace::Workspace;
use crate::clock::Epoch;
use crate::monitor::arrival::Arrival;
use crate::monitor::extension::{self, Extension};
use crate::monitor::hash_index::{END, HashIndex};
use crate::monitor::values::Values;
use crate::pattern::Sequence;

/// About the bytes that an edge takes without any rows.
const EDGE_SIZE: usize = 256;

/// A hole that an event may fill next.
struct Edge {
    position: usize,
    extension: Extension,
    /// The rows, by the bindings that an event at `position` must share.
    index: HashIndex,
    /// How many filled positions are above the hole.
    above: usize,
    /// How many guards the longer match has.
    guards: usize,
    /// Whether every event that a row admits makes an equally good longer match, so that the row
    /// can leave the index after the first.
    once: bool,
    target: Option<usize>,
}

pub(super) struct Node {
    filled: u64,
    rows: Rows,
    edges: Vec<Edge>,
}

/// How many positions of `filled` are above its first hole.
fn guard_count(filled: u64) -> usize {
    (filled.count_ones() - filled.trailing_ones()) as usize
}

#[inline(always)]
fn pack(epoch: Epoch) -> u64 {
    ((epoch.chain as u64) << 32) | epoch.tick as u64
}

#[inline(always)]
fn unpack(word: u64) -> Epoch {
    Epoch {
        chain: (word >> 32) as u32,
        tick: word as u32,
    }
}

impl Node {
    /// With `in_order`, only the first hole can be filled.
    pub(super) fn new(sequence: &Sequence, filled: u64, in_order: bool) -> Self {
        let guards = guard_count(filled);
        let mut edges = Vec::new();
        for (position, wanted) in sequence.positions.iter().enumerate() {
            if filled & (1 << position) != 0 || wanted.after & !filled != 0 {
                continue;
            }
            let extension = Extension::new(sequence, filled, position);
            let longer = guard_count(filled | (1 << position));
            edges.push(Edge {
                position,
                index: HashIndex::new(MIN_CAPACITY),
                above: (filled >> position).count_ones() as usize,
                guards: longer,
                once: longer == 0 && !extension.binds_anything(),
                extension,
                target: None,
            });
            if in_order {
                break;
            }
        }
        let columns = extension::columns(sequence, filled);
        Self {
            filled,
            rows: Rows::new(columns, guards, filled.count_ones() as usize),
            edges,
        }
    }

    /// The position of each edge.
    pub(super) fn holes(&self) -> impl Iterator<Item = usize> {
        self.edges.iter().map(|edge| edge.position)
    }

    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        self.rows.layout.width
    }

    /// The node that `edge` leads to or, until that is set, its filled positions.
    #[inline]
    pub(super) fn target(&self, edge: usize) -> Result<usize, u64> {
        let edge = &self.edges.as_slice()[edge];
        edge.target.ok_or(self.filled | (1 << edge.position))
    }

    pub(super) fn set_target(&mut self, edge: usize, target: usize) {
        self.edges[edge].target = Some(target);
    }

    /// The bytes that the node takes.
    pub(super) fn size(&self) -> usize {
        let parts = 1 + self.edges.len();
        self.rows.capacity() * 8 * (self.width() + parts) + EDGE_SIZE * parts
    }

    /// Appends to `out` each match that the event makes along `edge`, and counts them.
    #[inline]
    pub(super) fn extend(
        &mut self,
        edge: usize,
        arrival: &Arrival<'_>,
        out: &mut Vec<u64>,
        work: &mut u64,
    ) -> usize {
        let (edge, layout) = (&mut self.edges.as_mut_slice()[edge], self.rows.layout);
        let mut made = 0;
        let mut cursor = edge.index.start(edge.extension.hash_event(arrival.fields));
        loop {
            *work += 1;
            let number = edge.index.row(cursor);
            if number == END {
                return made;
            }
            let Some(row) = self.rows.live(number, arrival.values) else {
                edge.index.unlink(cursor);
                continue;
            };
            if edge.extension.admits(row, arrival.fields) && !edge.is_blocked(row, layout, arrival)
            {
                edge.lengthen(row, layout, arrival, out);
                made += 1;
                if edge.once {
                    edge.index.unlink(cursor);
                    continue;
                }
            }
            cursor = edge.index.after(number);
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, row: &[u64], values: &Values, space: &mut Workspace) {
        if self.rows.insert(row, &mut space.work) {
            self.link(self.rows.len() - 1);
            if self.rows.len() == self.rows.capacity() {
                self.compact(values, space);
            }
        }
    }

    fn link(&mut self, number: usize) {
        let row = self.rows.get(number);
        for edge in &mut self.edges {
            edge.index.link(edge.extension.hash_match(row), number);
        }
    }

    /// Runs only when the rows have doubled, so it costs a constant for each row.
    fn compact(&mut self, values: &Values, space: &mut Workspace) {
        space.size -= self.size();
        self.rows.compact(values, &mut space.work);
        space.size += self.size();
        for edge in &mut self.edges {
            edge.index.reset(self.rows.capacity());
        }
        (0..self.rows.len()).for_each(|number| self.link(number));
    }

    pub(super) fn guards(&self, values: &Values, visit: &mut dyn FnMut(Epoch)) {
        let Layout { epochs, events, .. } = self.rows.layout;
        if epochs == events {
            return;
        }
        for row in (0..self.rows.len()).filter_map(|number| self.rows.live(number, values)) {
            for &word in &row[epochs..events] {
                visit(unpack(word));
            }
        }
    }
}

impl Edge {
    /// Whether an event of `row` above the hole precedes the arriving one.
    #[inline]
    fn is_blocked(&self, row: &[u64], layout: Layout, arrival: &Arrival<'_>) -> bool {
        let mut back = self.above;
        while back > 0 {
            if arrival.past.contains(unpack(row[layout.events - back])) {
                return true;
            }
            back -= 1;
        }
        false
    }

    /// Appends `row` to `out`, with the arriving event in the hole.
    #[inline]
    fn lengthen(&self, row: &[u64], layout: Layout, arrival: &Arrival<'_>, out: &mut Vec<u64>) {
        self.extension.bind(row, arrival.fields, out);
        // Each part lists its positions in order and ends at the top one, so the longer match's
        // part is the last `count` items of the old one with the event put in its place.
        let mut part = |end: usize, count: usize, word: u64| {
            let mut back = count;
            while back > 0 {
                back -= 1;
                out.push(if back == self.above {
                    word
                } else {
                    row[end - back - usize::from(back < self.above)]
                });
            }
        };
        part(layout.epochs, self.guards, arrival.chain as u64);
        part(layout.events, self.guards, pack(arrival.epoch));
        part(layout.width, layout.width - layout.events + 1, arrival.id.0);
    }
}
