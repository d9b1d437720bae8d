//! A map that locks itself.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::Hash;
use std::iter::FusedIterator;

use super::common::{call, identity, lock, shared};
use super::walk::{Cursor, step};
use crate::collections::hash_map::Entry;
use crate::sync::Mutex;
use crate::{Id, collections};

/// A map that threads share by reference. Each method takes its lock once, unless it says
/// otherwise. See [what runs under the lock](super#code-that-runs-under-the-lock).
///
/// ```
/// use pattrack::collections::SharedMap;
///
/// let hits = SharedMap::new();
/// hits.get_or_insert_with("home", || 0);
/// hits.update("home", |count| *count += 1);
/// assert_eq!(hits.get("home"), Some(1));
/// ```
pub struct SharedMap<K, V> {
    id: Id,
    items: Mutex<collections::HashMap<K, V>>,
}

shared!(
    SharedMap<K, V>, collections::HashMap<K, V>, HashMap<K, V>, shared_map,
    "SharedMap::modify", "SharedMap::changed", "SharedMap::len"
);

impl<K, V> SharedMap<K, V> {
    /// An empty map.
    pub fn new() -> Self {
        HashMap::new().into()
    }

    /// A clone of all the entries, as they are at one moment.
    #[track_caller]
    pub fn snapshot(&self) -> HashMap<K, V>
    where
        K: Clone,
        V: Clone,
    {
        call!("SharedMap::snapshot", self.id);
        let items = lock(&self.items);
        let items: &HashMap<K, V> = &items;
        items.clone()
    }

    /// Clones of the entries, locking once for each. It visits the keys that the map has at its
    /// first step, and skips those that have gone since.
    #[track_caller]
    pub fn iter(&self) -> MapIter<'_, K, V> {
        MapIter {
            map: self,
            cursor: Cursor::new(),
        }
    }

    /// Removes all the entries, and drops them after it has unlocked.
    #[track_caller]
    pub fn clear(&self) {
        call!("SharedMap::clear", self.id);
        let removed: Vec<(K, V)>;
        let mut this = self.modify();
        removed = this.items.drain().collect();
        self.changed_if(!removed.is_empty());
    }
}

impl<K: Eq + Hash, V> SharedMap<K, V> {
    /// A clone of the value for `key`.
    #[track_caller]
    pub fn get<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
        V: Clone,
    {
        call!("SharedMap::get", self.id);
        lock(&self.items).get(key).cloned()
    }

    /// Whether there is a value for `key`.
    #[track_caller]
    pub fn contains_key<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        call!("SharedMap::contains_key", self.id);
        lock(&self.items).contains_key(key)
    }

    /// Calls `change` on the value for `key`, if there is one. The closure runs under the lock.
    #[track_caller]
    pub fn update<Q, R>(&self, key: &Q, change: impl FnOnce(&mut V) -> R) -> Option<R>
    where
        Q: Eq + Hash + ?Sized,
        K: Borrow<Q>,
    {
        call!("SharedMap::update", self.id);
        lock(&self.items).get_mut(key).map(change)
    }

    /// Sets the value for `key`, and returns the old one.
    #[track_caller]
    pub fn insert(&self, key: K, value: V) -> Option<V> {
        call!("SharedMap::insert", self.id);
        self.add(key, value)
    }

    /// Inserts entries, locking once for each. Changes by other threads may come between.
    #[track_caller]
    pub fn extend(&self, entries: impl IntoIterator<Item = (K, V)>) {
        call!("SharedMap::extend", self.id);
        for (key, value) in entries {
            self.add(key, value);
        }
    }

    #[track_caller]
    fn add(&self, key: K, value: V) -> Option<V> {
        let mut this = self.modify();
        let old = this.items.insert(key, value);
        self.changed_if(old.is_none());
        old
    }

    /// A clone of the value for `key`, which `make` supplies if there is none. The closure runs
    /// under the lock.
    #[track_caller]
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> V
    where
        V: Clone,
    {
        call!("SharedMap::get_or_insert_with", self.id);
        let mut this = self.modify();
        let entry = this.items.entry(key);
        self.changed_if(matches!(entry, Entry::Vacant(_)));
        entry.or_insert_with(make).clone()
    }

    /// Removes the value for `key`.
    #[track_caller]
    pub fn remove<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        call!("SharedMap::remove", self.id);
        let mut this = self.modify();
        let old = this.items.remove(key);
        self.changed_if(old.is_some());
        old
    }
}

impl<K: Eq + Hash, V> FromIterator<(K, V)> for SharedMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        HashMap::from_iter(entries).into()
    }
}

impl<'a, K: Eq + Hash + Clone, V: Clone> IntoIterator for &'a SharedMap<K, V> {
    type Item = (K, V);
    type IntoIter = MapIter<'a, K, V>;

    #[track_caller]
    fn into_iter(self) -> MapIter<'a, K, V> {
        self.iter()
    }
}

/// The iterator of [`SharedMap::iter`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
#[derive(Debug)]
pub struct MapIter<'a, K, V> {
    map: &'a SharedMap<K, V>,
    cursor: Cursor<K>,
}

impl<K: Eq + Hash + Clone, V: Clone> Iterator for MapIter<'_, K, V> {
    type Item = (K, V);

    #[track_caller]
    fn next(&mut self) -> Option<(K, V)> {
        if self.cursor.is_done {
            return None;
        }
        step!("SharedMap::next", self.map.id, self.cursor.walk);
        let items = lock(&self.map.items);
        let items: &HashMap<K, V> = &items;
        self.cursor.advance(items.keys(), |key| {
            let value = items.get(&key)?.clone();
            Some((key, value))
        })
    }
}

impl<K: Eq + Hash + Clone, V: Clone> FusedIterator for MapIter<'_, K, V> {}
