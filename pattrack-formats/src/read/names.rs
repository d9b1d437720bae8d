//! A map from names, quick for the short ones that traces mostly have.

use foldhash::HashMap;

use super::word_map::WordMap;

/// A name of up to seven bytes. They are at the top, in little-endian order, and their count is at
/// the bottom.
#[derive(Clone, Copy)]
pub(super) struct ShortName(u64);

impl ShortName {
    #[inline]
    fn new(name: &[u8]) -> Option<Self> {
        let word = || {
            name.iter()
                .fold(0, |word, &byte| word >> 8 | u64::from(byte) << 56)
        };
        (name.len() < 8).then(|| Self(word() | name.len() as u64))
    }

    /// The first `length` bytes of a little-endian `word`. There are fewer than eight.
    #[inline(always)]
    pub(super) fn starting(word: u64, length: usize) -> Self {
        /// For each length, what moves that many bytes to the top. It is quicker than a shift.
        const FACTORS: [u64; 8] = [
            0,
            1 << 56,
            1 << 48,
            1 << 40,
            1 << 32,
            1 << 24,
            1 << 16,
            1 << 8,
        ];
        Self(word.wrapping_mul(FACTORS[length]) | length as u64)
    }
}

pub(super) struct Names<V> {
    short: WordMap<V>,
    long: HashMap<Box<[u8]>, V>,
}

impl<V> Default for Names<V> {
    fn default() -> Self {
        Self {
            short: WordMap::default(),
            long: HashMap::default(),
        }
    }
}

impl<V: Copy> Names<V> {
    #[inline]
    pub(super) fn get(&self, name: impl AsRef<[u8]>) -> Option<V> {
        match ShortName::new(name.as_ref()) {
            Some(short) => self.get_short(short),
            None => self.long.get(name.as_ref()).copied(),
        }
    }

    #[inline(always)]
    pub(super) fn get_short(&self, name: ShortName) -> Option<V> {
        self.short.get(name.0)
    }

    pub(super) fn insert(&mut self, name: &str, value: V) {
        match ShortName::new(name.as_bytes()) {
            Some(short) => self.short.insert(short.0, value),
            None => drop(self.long.insert(name.as_bytes().into(), value)),
        }
    }
}
