//! A set that locks itself.

use std::borrow::Borrow;
use std::collections::HashSet;
use std::hash::Hash;
use std::iter::FusedIterator;

use super::common::{call, identity, lock, shared};
use super::walk::{Cursor, step};
use crate::sync::Mutex;
use crate::{Id, collections};

/// A set that threads share by reference. Each method takes its lock once, unless it says
/// otherwise. See [what runs under the lock](super#code-that-runs-under-the-lock).
///
/// ```
/// use pattrack::collections::SharedSet;
///
/// let seen = SharedSet::new();
/// assert!(seen.insert("a"));
/// assert!(!seen.insert("a"));
/// ```
pub struct SharedSet<T> {
    id: Id,
    items: Mutex<collections::HashSet<T>>,
}

shared!(
    SharedSet<T>,
    collections::HashSet<T>,
    HashSet<T>,
    shared_set,
    "SharedSet::modify",
    "SharedSet::changed",
    "SharedSet::len"
);

impl<T> SharedSet<T> {
    /// An empty set.
    pub fn new() -> Self {
        HashSet::new().into()
    }

    /// A clone of all the elements, as they are at one moment.
    #[track_caller]
    pub fn snapshot(&self) -> HashSet<T>
    where
        T: Clone,
    {
        call!("SharedSet::snapshot", self.id);
        let items = lock(&self.items);
        let items: &HashSet<T> = &items;
        items.clone()
    }

    /// Clones of the elements, locking once for each. It visits those that the set has at its first
    /// step, and skips those that have gone since.
    #[track_caller]
    pub fn iter(&self) -> SetIter<'_, T> {
        SetIter {
            set: self,
            cursor: Cursor::new(),
        }
    }

    /// Removes all the elements, and drops them after it has unlocked.
    #[track_caller]
    pub fn clear(&self) {
        call!("SharedSet::clear", self.id);
        let removed: Vec<T>;
        let mut this = self.modify();
        removed = this.items.drain().collect();
        self.changed_if(!removed.is_empty());
    }
}

impl<T: Eq + Hash> SharedSet<T> {
    /// Whether `value` is in the set.
    #[track_caller]
    pub fn contains<Q: Eq + Hash + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        call!("SharedSet::contains", self.id);
        lock(&self.items).contains(value)
    }

    /// Adds `value`, and returns whether it is new.
    #[track_caller]
    pub fn insert(&self, value: T) -> bool {
        call!("SharedSet::insert", self.id);
        self.add(value)
    }

    /// Adds elements, locking once for each. Changes by other threads may come between.
    #[track_caller]
    pub fn extend(&self, values: impl IntoIterator<Item = T>) {
        call!("SharedSet::extend", self.id);
        for value in values {
            self.add(value);
        }
    }

    #[track_caller]
    fn add(&self, value: T) -> bool {
        let mut this = self.modify();
        let is_new = this.items.insert(value);
        self.changed_if(is_new);
        is_new
    }

    /// Removes `value`, and returns whether it was there.
    #[track_caller]
    pub fn remove<Q: Eq + Hash + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        call!("SharedSet::remove", self.id);
        let removed;
        let mut this = self.modify();
        removed = this.items.take(value);
        self.changed_if(removed.is_some());
        removed.is_some()
    }
}

impl<T: Eq + Hash> FromIterator<T> for SharedSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        HashSet::from_iter(values).into()
    }
}

impl<'a, T: Eq + Hash + Clone> IntoIterator for &'a SharedSet<T> {
    type Item = T;
    type IntoIter = SetIter<'a, T>;

    #[track_caller]
    fn into_iter(self) -> SetIter<'a, T> {
        self.iter()
    }
}

/// The iterator of [`SharedSet::iter`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
#[derive(Debug)]
pub struct SetIter<'a, T> {
    set: &'a SharedSet<T>,
    cursor: Cursor<T>,
}

impl<T: Eq + Hash + Clone> Iterator for SetIter<'_, T> {
    type Item = T;

    #[track_caller]
    fn next(&mut self) -> Option<T> {
        if self.cursor.is_done {
            return None;
        }
        step!("SharedSet::next", self.set.id, self.cursor.walk);
        let items = lock(&self.set.items);
        let items: &HashSet<T> = &items;
        (self.cursor).advance(items.iter(), |value| {
            items.contains(&value).then_some(value)
        })
    }
}

impl<T: Eq + Hash + Clone> FusedIterator for SetIter<'_, T> {}
