//! A map from 64-bit words, for the three lookups that each line of a text trace takes.
//!
//! It is less full than the standard map. So it nearly always finds a key in the first bucket that
//! it looks at, and needs fewer instructions for that.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

/// Stands in a slot that has no key, and so cannot be one.
const VACANT: u64 = u64::MAX;

/// Two slots, which are filled in order. A key that finds both taken goes to the next bucket.
#[derive(Clone, Copy)]
struct Bucket<V> {
    keys: [u64; 2],
    values: [V; 2],
}

pub(super) struct WordMap<V> {
    /// Their number is 0 or a power of two, and at most three slots in eight are taken.
    buckets: Vec<Bucket<V>>,
    count: usize,
    hasher: RandomState,
}

impl<V> Default for WordMap<V> {
    fn default() -> Self {
        Self {
            buckets: Vec::new(),
            count: 0,
            hasher: RandomState::default(),
        }
    }
}

impl<V: Copy> WordMap<V> {
    #[inline(always)]
    pub(super) fn get(&self, key: u64) -> Option<V> {
        let mut index = self.hasher.hash_one(key) as usize;
        loop {
            let bucket = self
                .buckets
                .get(index & self.buckets.len().wrapping_sub(1))?;
            let slot = usize::from(bucket.keys[1] == key);
            if bucket.keys[slot] == key {
                return Some(bucket.values[slot]);
            }
            if bucket.keys[1] == VACANT {
                return None;
            }
            index = index.wrapping_add(1);
        }
    }

    pub(super) fn insert(&mut self, key: u64, value: V) {
        debug_assert_ne!(key, VACANT);
        if 4 * self.count >= 3 * self.buckets.len() {
            self.grow(value);
        }
        let mut index = self.hasher.hash_one(key) as usize;
        loop {
            index &= self.buckets.len() - 1;
            let Bucket { keys, values } = &mut self.buckets[index];
            if let Some(slot) = keys.iter().position(|&old| old == key || old == VACANT) {
                self.count += usize::from(keys[slot] == VACANT);
                (keys[slot], values[slot]) = (key, value);
                return;
            }
            index += 1;
        }
    }

    /// Vacant slots get `filler` as their value.
    fn grow(&mut self, filler: V) {
        let vacant = Bucket {
            keys: [VACANT; 2],
            values: [filler; 2],
        };
        let larger = vec![vacant; (2 * self.buckets.len()).max(256)];
        self.count = 0;
        for Bucket { keys, values } in std::mem::replace(&mut self.buckets, larger) {
            for (key, value) in keys.into_iter().zip(values) {
                if key != VACANT {
                    self.insert(key, value);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_the_latest_value_of_each_key_and_no_other_key() {
        let mut map = WordMap::default();
        assert_eq!(map.get(0), None);
        for round in 0..2 {
            for number in 0..5_000 {
                map.insert(number << 9, number + round);
            }
            for number in 0..5_000 {
                assert_eq!(map.get(number << 9), Some(number + round));
                assert_eq!(map.get(number << 9 | 1), None);
            }
        }
        assert_eq!(map.count, 5_000);
    }
}
