//! A map from names, quick for the short ones that traces mostly have.

use foldhash::HashMap;

/// A name, ready to be looked up.
#[derive(Clone, Copy)]
pub(super) enum Name<'a> {
    /// Up to seven bytes, with their count in the top byte.
    Short(u64),
    Long(&'a [u8]),
}

impl<'a> Name<'a> {
    #[inline]
    pub(super) fn new(name: &'a [u8]) -> Self {
        if name.len() >= 8 {
            return Self::Long(name);
        }
        let word = name
            .iter()
            .rfold(0, |word, &byte| word << 8 | u64::from(byte));
        Self::short(word, name.len())
    }

    /// The first `length` bytes of a little-endian `word`. There are fewer than eight.
    #[inline]
    pub(super) fn short(word: u64, length: usize) -> Self {
        Self::Short(word & ((1 << (8 * length)) - 1) | (length as u64) << 56)
    }
}

impl<'a> From<&'a str> for Name<'a> {
    fn from(name: &'a str) -> Self {
        Self::new(name.as_bytes())
    }
}

pub(super) struct Names<V> {
    short: HashMap<u64, V>,
    long: HashMap<Box<[u8]>, V>,
}

impl<V> Default for Names<V> {
    fn default() -> Self {
        Self {
            short: HashMap::default(),
            long: HashMap::default(),
        }
    }
}

impl<V: Copy> Names<V> {
    #[inline(always)]
    pub(super) fn get(&self, name: Name<'_>) -> Option<V> {
        match name {
            Name::Short(word) => self.short.get(&word).copied(),
            Name::Long(bytes) => self.get_long(bytes),
        }
    }

    #[inline(never)]
    fn get_long(&self, name: &[u8]) -> Option<V> {
        self.long.get(name).copied()
    }

    pub(super) fn insert(&mut self, name: Name<'_>, value: V) {
        match name {
            Name::Short(word) => self.short.insert(word, value),
            Name::Long(bytes) => self.long.insert(bytes.into(), value),
        };
    }
}
