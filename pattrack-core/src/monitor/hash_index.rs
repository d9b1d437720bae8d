//! A hash index over numbered rows that are stored elsewhere.
//!
//! Rows are slices of words whose length is known only at run time. A `HashMap` would allocate for
//! each of them, and is many times slower in the unoptimised builds that users' tests run in.

/// The row after the last of a list.
pub(super) const END: usize = u32::MAX as usize;

/// The low bits of a hash, which are not scrambled.
const NEAR: u64 = 0xff;

/// Adds `word` to a running hash, which starts at 0.
///
/// Objects are numbered as they appear, and are mostly used in that order. So the low byte of the
/// last word that has a low half passes through, and neighbours get neighbouring lists. That
/// spares a large table most of its cache misses.
#[inline(always)]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let (scrambled, near) = if word as u32 == 0 {
        ((hash >> 8) ^ word, hash)
    } else {
        (hash.rotate_right(8) ^ (word >> 8), word)
    };
    let product = (scrambled ^ 0x243f_6a88_85a3_08d3) as u128 * 0x9e37_79b9_7f4a_7c15;
    ((product as u64 ^ (product >> 64) as u64) & !NEAR) | (near & NEAR)
}

#[inline]
pub(super) fn hash(words: &[u64]) -> u64 {
    let (mut hash, mut at) = (0, 0);
    while at < words.len() {
        hash = mix(hash, words[at]);
        at += 1;
    }
    hash
}

/// A place in a list: the cell that points to a row.
#[derive(Clone, Copy)]
pub(super) struct Cursor(usize);

/// Lists of rows with like hashes, the latest first.
pub(super) struct HashIndex {
    /// The first row of each list, and then the successor of each row.
    cells: Box<[u32]>,
    capacity: usize,
}

impl HashIndex {
    /// An index for the rows below `capacity`, which is a power of two.
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            cells: vec![END as u32; 2 * capacity].into(),
            capacity,
        }
    }

    /// Empties the index, and gives it a new capacity.
    pub(super) fn reset(&mut self, capacity: usize) {
        if capacity == self.capacity {
            self.cells[..capacity].fill(END as u32);
        } else {
            *self = Self::new(capacity);
        }
    }

    #[inline(always)]
    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline(always)]
    pub(super) fn link(&mut self, hash: u64, row: usize) {
        let Cursor(head) = self.start(hash);
        self.cells[self.capacity + row] = self.cells[head];
        self.cells[head] = row as u32;
    }

    #[inline(always)]
    pub(super) fn start(&self, hash: u64) -> Cursor {
        Cursor(((hash >> 24) + (hash & NEAR)) as usize & (self.capacity - 1))
    }

    /// The row at `cursor`, or [`END`].
    #[inline(always)]
    pub(super) fn row(&self, cursor: Cursor) -> usize {
        self.cells[cursor.0] as usize
    }

    #[inline(always)]
    pub(super) fn after(&self, row: usize) -> Cursor {
        Cursor(self.capacity + row)
    }

    /// Takes the row at `cursor` out of its list, which leaves the cursor at the next one.
    #[inline(always)]
    pub(super) fn unlink(&mut self, cursor: Cursor) {
        self.cells[cursor.0] = self.cells[self.capacity + self.row(cursor)];
    }
}
