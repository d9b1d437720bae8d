//! The partial matches of one node, without those that another makes needless.

use crate::monitor::extension::Column;
use crate::monitor::hash_index::{self, END, HashIndex};
use crate::monitor::values::{ENDED, Values};

/// The fewest rows that there is room for.
pub(super) const MIN_CAPACITY: usize = 16;

/// Where each part of a row starts. A row is its bindings, its guards' chains, its guards' epochs
/// and the ids of all its events. The first two are its *key*.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) chains: usize,
    pub(super) epochs: usize,
    pub(super) events: usize,
    pub(super) width: usize,
}

pub(super) struct Rows {
    pub(super) layout: Layout,
    columns: Box<[Column]>,
    words: Vec<u64>,
    /// For each row, whether a later one has made it needless.
    beaten: Vec<bool>,
    by_key: HashIndex,
}

impl Rows {
    pub(super) fn new(columns: Vec<Column>, guards: usize, events: usize) -> Self {
        let chains = columns.len();
        Self {
            layout: Layout {
                chains,
                epochs: chains + guards,
                events: chains + 2 * guards,
                width: chains + 2 * guards + events,
            },
            columns: columns.into(),
            words: Vec::new(),
            beaten: Vec::new(),
            by_key: HashIndex::new(MIN_CAPACITY),
        }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.beaten.len()
    }

    #[inline(always)]
    pub(super) fn capacity(&self) -> usize {
        self.by_key.capacity()
    }

    #[inline(always)]
    pub(super) fn get(&self, row: usize) -> &[u64] {
        &self.words.as_slice()[row * self.layout.width..(row + 1) * self.layout.width]
    }

    /// The row, unless it is beaten or waits for a value that has ended.
    #[inline]
    pub(super) fn live(&self, row: usize, values: &Values) -> Option<&[u64]> {
        let words = self.get(row);
        let dead =
            self.beaten.as_slice()[row] || (values.any_ended() && self.is_hopeless(words, values));
        if dead { None } else { Some(words) }
    }

    fn is_hopeless(&self, row: &[u64], values: &Values) -> bool {
        let mut at = 0;
        while at < self.columns.len() {
            if self.columns[at].awaited && values.has_ended(row[at]) {
                return true;
            }
            at += 1;
        }
        false
    }

    /// Adds `new`, for which there must be room, and says whether that took a new row.
    ///
    /// Of two rows with one key, one that is at least as late in every guard admits every event
    /// that the other does. Taking the later guard from each would mix events of different objects.
    #[inline]
    pub(super) fn insert(&mut self, new: &[u64], work: &mut u64) -> bool {
        let Layout {
            epochs,
            events,
            width,
            ..
        } = self.layout;
        let hash = hash_index::hash(&new[..epochs]);
        let (words, beaten) = (self.words.as_mut_slice(), self.beaten.as_mut_slice());
        let mut placed = false;
        let mut cursor = self.by_key.start(hash);
        loop {
            let row = self.by_key.row(cursor);
            if row == END {
                break;
            }
            *work += 1;
            let old = &mut words[row * width..(row + 1) * width];
            let mut at = 0;
            while at < epochs && old[at] == new[at] {
                at += 1;
            }
            if at == epochs {
                let (mut earlier, mut later) = (false, false);
                // On one chain, the later event has the higher id. The guards' ids come last.
                at = width - (events - epochs);
                while at < width {
                    earlier |= new[at] < old[at];
                    later |= new[at] > old[at];
                    at += 1;
                }
                if !later {
                    return false;
                }
                if !earlier && placed {
                    beaten[row] = true;
                    self.by_key.unlink(cursor);
                    continue;
                }
                if !earlier {
                    old.copy_from_slice(new);
                    placed = true;
                }
            }
            cursor = self.by_key.after(row);
        }
        if !placed {
            self.by_key.link(hash, self.len());
            self.words.extend_from_slice(new);
            self.beaten.push(false);
        }
        !placed
    }

    /// Drops the dead rows, and leaves room for as many again as remain. Rows get new numbers.
    pub(super) fn compact(&mut self, values: &Values, work: &mut u64) {
        if values.any_ended() || self.beaten.contains(&true) {
            self.sweep(values, work);
        }
        let capacity = (2 * self.len()).next_power_of_two().max(MIN_CAPACITY);
        self.words.shrink_to(capacity * self.layout.width);
        self.words
            .reserve_exact((capacity - self.len()) * self.layout.width);
        self.by_key.reset(capacity);
        for row in 0..self.len() {
            let hash = hash_index::hash(&self.get(row)[..self.layout.epochs]);
            self.by_key.link(hash, row);
        }
    }

    fn sweep(&mut self, values: &Values, work: &mut u64) {
        let mut kept = Vec::new();
        for row in (0..self.len()).filter_map(|row| self.live(row, values)) {
            kept.extend_from_slice(row);
        }
        self.words.clear();
        self.beaten.clear();
        self.by_key.reset(self.capacity());
        // Only the root has rows of no width, and its one row never fills it.
        for row in kept.chunks_exact_mut(self.layout.width) {
            // Ended values all differ from what is to come, so rows that had different ones merge.
            for value in &mut row[..self.layout.chains] {
                if values.has_ended(*value) {
                    *value = ENDED;
                }
            }
            self.insert(row, work);
        }
    }
}
