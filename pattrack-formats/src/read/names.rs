//! A map from names, quick for the short ones that traces mostly have.

use foldhash::HashMap;

/// Names have no NUL byte, so padding with zeros keeps short ones distinct.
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
    #[inline]
    pub(super) fn get(&self, name: &[u8]) -> Option<V> {
        match pack(name) {
            Some(word) => self.short.get(&word).copied(),
            None => self.long.get(name).copied(),
        }
    }

    pub(super) fn insert(&mut self, name: &[u8], value: V) {
        match pack(name) {
            Some(word) => self.short.insert(word, value),
            None => self.long.insert(name.into(), value),
        };
    }
}

#[inline]
fn pack(name: &[u8]) -> Option<u64> {
    (name.len() < 8).then(|| {
        let start = name.len() as u64;
        name.iter()
            .fold(start, |word, &byte| word << 8 | u64::from(byte))
    })
}
