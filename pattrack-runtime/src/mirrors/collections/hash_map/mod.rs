//! [`std::collections::hash_map`], with a `HashMap` that records.

mod entry;

use std::borrow::Borrow;
use std::collections::HashMap as Real;
pub use std::collections::hash_map::*;
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::ops::Index;

pub use self::entry::{Entry, OccupiedEntry, VacantEntry};
use super::common::{forward, table};
use super::digest::Digest;
use super::events::{exclusive, hash_map as ops};
use crate::instrument::Id;

/// [`std::collections::HashMap`], recorded.
pub struct HashMap<K, V, S = RandomState> {
    real: Real<K, V, S>,
    id: Id,
}

table!(HashMap<K, V>, (K, V));

impl<K, V, S> HashMap<K, V, S> {
    forward! {
        [shared ITER] fn keys(&self)() -> Keys<'_, K, V>;
        [shared ITER] fn values(&self)() -> Values<'_, K, V>;
        [exclusive ITER] fn into_keys(self)() -> IntoKeys<K, V>;
        [exclusive ITER] fn into_values(self)() -> IntoValues<K, V>;
        [exclusive WRITE, exclusive ITER] fn iter_mut(&mut self)() -> IterMut<'_, K, V>;
        [exclusive WRITE, exclusive ITER] fn values_mut(&mut self)() -> ValuesMut<'_, K, V>;
        [exclusive RETAIN] fn retain[F: FnMut(&K, &mut V) -> bool](&mut self)(keep: F);
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> HashMap<K, V, S> {
    /// As std's `entry`.
    #[track_caller]
    pub fn entry(&mut self, key: K) -> Entry<'_, K, V> {
        let digest = Digest::of(&key);
        Entry::new(self.real.entry(key), exclusive(&mut self.id), digest)
    }

    /// As std's `get`.
    #[track_caller]
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// As std's `get_key_value`.
    #[track_caller]
    pub fn get_key_value<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let found = self.real.get_key_value(key);
        (self.shared()).entry(&ops::GET, &Digest::of(key), found.is_some());
        found
    }

    /// As std's `contains_key`.
    #[track_caller]
    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.get_key_value(key).is_some()
    }

    /// As std's `get_mut`.
    #[track_caller]
    pub fn get_mut<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let (map, digest) = (exclusive(&mut self.id), Digest::of(key));
        let found = self.real.get_mut(key);
        map.entry(&ops::GET, &digest, found.is_some());
        if found.is_some() {
            map.value(&ops::UPDATE, &digest);
        }
        found
    }

    /// As std's `insert`.
    #[track_caller]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        let digest = Digest::of(&key);
        let old = self.real.insert(key, value);
        self.inserted(&digest, old.is_some());
        old
    }

    /// As std's `remove`.
    #[track_caller]
    pub fn remove<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.remove_entry(key).map(|(_, value)| value)
    }

    /// As std's `remove_entry`.
    #[track_caller]
    pub fn remove_entry<Q: Hash + Eq + ?Sized>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        let old = self.real.remove_entry(key);
        (self.exclusive()).entry(&ops::REMOVE, &Digest::of(key), old.is_some());
        old
    }
}

impl<K, Q, V, S> Index<&Q> for HashMap<K, V, S>
where
    K: Eq + Hash + Borrow<Q>,
    Q: Eq + Hash + ?Sized,
    S: BuildHasher,
{
    type Output = V;

    #[track_caller]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("no entry found for key")
    }
}

impl<'a, K, V, S> IntoIterator for &'a mut HashMap<K, V, S> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = IterMut<'a, K, V>;

    #[track_caller]
    fn into_iter(self) -> IterMut<'a, K, V> {
        self.iter_mut()
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> Extend<(K, V)> for HashMap<K, V, S> {
    #[track_caller]
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        for (key, value) in entries {
            self.insert(key, value);
        }
    }
}

impl<'a, K: Eq + Hash + Copy, V: Copy, S: BuildHasher> Extend<(&'a K, &'a V)> for HashMap<K, V, S> {
    #[track_caller]
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().map(|(&key, &value)| (key, value)));
    }
}
