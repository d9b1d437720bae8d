//! Numbers tuples of words in the order in which they are first seen.

use crate::monitor::hash_index::{self, END, HashIndex};

pub(super) struct Tuples {
    width: usize,
    words: Vec<u64>,
    count: usize,
    index: HashIndex,
}

impl Tuples {
    pub(super) fn new(width: usize) -> Self {
        Self {
            width,
            words: Vec::new(),
            count: 0,
            index: HashIndex::new(16),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.count
    }

    fn tuple(&self, number: usize) -> &[u64] {
        &self.words[number * self.width..(number + 1) * self.width]
    }

    pub(super) fn find(&self, tuple: &[u64]) -> Option<usize> {
        if self.width == 0 {
            return if self.count == 0 { None } else { Some(0) };
        }
        let mut number = self.index.row(self.index.start(hash_index::hash(tuple)));
        while number != END {
            if self.tuple(number) == tuple {
                return Some(number);
            }
            number = self.index.row(self.index.after(number));
        }
        None
    }

    /// The number of `tuple`, which is added if it is new.
    pub(super) fn number(&mut self, tuple: &[u64]) -> usize {
        if let Some(number) = self.find(tuple) {
            return number;
        }
        self.words.extend_from_slice(tuple);
        self.count += 1;
        let mut unlinked = self.count - 1;
        if self.count > self.index.capacity() {
            self.index.reset(2 * self.index.capacity());
            unlinked = 0;
        }
        for number in unlinked..self.count {
            self.index
                .link(hash_index::hash(self.tuple(number)), number);
        }
        self.count - 1
    }
}
