//! The entry API.

use std::collections::hash_map as real;
use std::fmt;

use crate::mirrors::collections::digest::Digest;
use crate::mirrors::collections::events::{Subject, hash_map as ops};

/// [`std::collections::hash_map::Entry`], recorded.
pub enum Entry<'a, K: 'a, V: 'a> {
    /// The key is in the map.
    Occupied(OccupiedEntry<'a, K, V>),
    /// It is not.
    Vacant(VacantEntry<'a, K, V>),
}

/// [`std::collections::hash_map::OccupiedEntry`], recorded.
pub struct OccupiedEntry<'a, K: 'a, V: 'a> {
    real: real::OccupiedEntry<'a, K, V>,
    map: Subject<'a>,
    key: Digest,
}

/// [`std::collections::hash_map::VacantEntry`], recorded.
pub struct VacantEntry<'a, K: 'a, V: 'a> {
    real: real::VacantEntry<'a, K, V>,
    map: Subject<'a>,
    key: Digest,
}

impl<'a, K, V> Entry<'a, K, V> {
    #[track_caller]
    pub(super) fn new(real: real::Entry<'a, K, V>, map: Subject<'a>, key: Digest) -> Self {
        map.entry(&ops::GET, &key, matches!(real, real::Entry::Occupied(_)));
        match real {
            real::Entry::Occupied(real) => Self::Occupied(OccupiedEntry { real, map, key }),
            real::Entry::Vacant(real) => Self::Vacant(VacantEntry { real, map, key }),
        }
    }

    /// As std's `key`.
    pub fn key(&self) -> &K {
        match self {
            Self::Occupied(entry) => entry.key(),
            Self::Vacant(entry) => entry.key(),
        }
    }

    /// As std's `or_insert`.
    #[track_caller]
    pub fn or_insert(self, default: V) -> &'a mut V {
        self.or_insert_with_key(|_| default)
    }

    /// As std's `or_insert_with`.
    #[track_caller]
    pub fn or_insert_with<F: FnOnce() -> V>(self, default: F) -> &'a mut V {
        self.or_insert_with_key(|_| default())
    }

    /// As std's `or_default`.
    #[track_caller]
    pub fn or_default(self) -> &'a mut V
    where
        V: Default,
    {
        self.or_insert_with_key(|_| V::default())
    }

    /// As std's `or_insert_with_key`.
    #[track_caller]
    pub fn or_insert_with_key<F: FnOnce(&K) -> V>(self, default: F) -> &'a mut V {
        match self {
            Self::Occupied(entry) => entry.into_mut(),
            Self::Vacant(entry) => {
                let value = default(entry.key());
                entry.insert(value)
            }
        }
    }

    /// As std's `and_modify`.
    #[track_caller]
    pub fn and_modify<F: FnOnce(&mut V)>(mut self, modify: F) -> Self {
        if let Self::Occupied(entry) = &mut self {
            modify(entry.get_mut());
        }
        self
    }

    /// As std's `insert_entry`.
    #[track_caller]
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V> {
        match self {
            Self::Occupied(mut entry) => {
                entry.insert(value);
                entry
            }
            Self::Vacant(entry) => entry.insert_entry(value),
        }
    }
}

impl<'a, K, V> OccupiedEntry<'a, K, V> {
    /// As std's `key`.
    pub fn key(&self) -> &K {
        self.real.key()
    }

    /// As std's `get`.
    pub fn get(&self) -> &V {
        self.real.get()
    }

    /// As std's `get_mut`.
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut V {
        self.map.value(&ops::UPDATE, &self.key);
        self.real.get_mut()
    }

    /// As std's `into_mut`.
    #[track_caller]
    pub fn into_mut(self) -> &'a mut V {
        self.map.value(&ops::UPDATE, &self.key);
        self.real.into_mut()
    }

    /// As std's `insert`.
    #[track_caller]
    pub fn insert(&mut self, value: V) -> V {
        self.map.entry(&ops::OVERWRITE, &self.key, true);
        self.real.insert(value)
    }

    /// As std's `remove`.
    #[track_caller]
    pub fn remove(self) -> V {
        self.remove_entry().1
    }

    /// As std's `remove_entry`.
    #[track_caller]
    pub fn remove_entry(self) -> (K, V) {
        self.map.entry(&ops::REMOVE, &self.key, true);
        self.real.remove_entry()
    }
}

impl<'a, K, V> VacantEntry<'a, K, V> {
    /// As std's `key`.
    pub fn key(&self) -> &K {
        self.real.key()
    }

    /// As std's `into_key`.
    pub fn into_key(self) -> K {
        self.real.into_key()
    }

    /// As std's `insert`.
    #[track_caller]
    pub fn insert(self, value: V) -> &'a mut V {
        self.insert_entry(value).real.into_mut()
    }

    /// As std's `insert_entry`.
    #[track_caller]
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V> {
        let Self { real, map, key } = self;
        map.entry(&ops::FILL, &key, false);
        let real = real.insert_entry(value);
        OccupiedEntry { real, map, key }
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Entry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry: &dyn fmt::Debug = match self {
            Self::Occupied(entry) => entry,
            Self::Vacant(entry) => entry,
        };
        f.debug_tuple("Entry").field(entry).finish()
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for OccupiedEntry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}

impl<K: fmt::Debug, V> fmt::Debug for VacantEntry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.real.fmt(f)
    }
}
