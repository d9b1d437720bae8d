//! A vector that locks itself.

use std::iter::FusedIterator;

use super::common::{call, identity, lock, shared};
use super::walk::{Walk, step};
use crate::sync::Mutex;
use crate::{Id, collections};

/// A vector that threads share by reference. Each method takes its lock once, unless it says
/// otherwise. See [what runs under the lock](super#code-that-runs-under-the-lock).
///
/// ```
/// use pattrack::{collections::SharedVec, thread};
///
/// let numbers = SharedVec::new();
/// thread::scope(|s| {
///     s.spawn(|| numbers.push(1));
///     s.spawn(|| numbers.push(2));
/// });
/// assert_eq!(numbers.iter().sum::<i32>(), 3);
/// ```
pub struct SharedVec<T> {
    id: Id,
    items: Mutex<collections::Vec<T>>,
}

shared!(
    SharedVec<T>,
    collections::Vec<T>,
    Vec<T>,
    shared_vec,
    "SharedVec::modify",
    "SharedVec::changed",
    "SharedVec::len"
);

impl<T> SharedVec<T> {
    /// An empty vector.
    pub const fn new() -> Self {
        Self {
            id: identity::shared_vec(),
            items: Mutex::new(collections::Vec::new()),
        }
    }

    /// A clone of the element at `index`.
    #[track_caller]
    pub fn get(&self, index: usize) -> Option<T>
    where
        T: Clone,
    {
        call!("SharedVec::get", self.id, index);
        lock(&self.items).get(index).cloned()
    }

    /// Whether an element equals `value`.
    #[track_caller]
    pub fn contains(&self, value: &T) -> bool
    where
        T: PartialEq,
    {
        call!("SharedVec::contains", self.id);
        lock(&self.items).contains(value)
    }

    /// A clone of all the elements, as they are at one moment.
    #[track_caller]
    pub fn snapshot(&self) -> Vec<T>
    where
        T: Clone,
    {
        call!("SharedVec::snapshot", self.id);
        lock(&self.items).to_vec()
    }

    /// Clones of the elements, locking once for each. If the vector changes meanwhile, it may skip
    /// or repeat some.
    #[track_caller]
    pub fn iter(&self) -> VecIter<'_, T> {
        VecIter {
            walk: Walk::new(),
            vec: self,
            next: Some(0),
        }
    }

    /// Replaces the element at `index`, and returns the old one.
    ///
    /// # Panics
    ///
    /// If there is none.
    #[track_caller]
    pub fn set(&self, index: usize, value: T) -> T {
        call!("SharedVec::set", self.id, index);
        let mut items = lock(&self.items);
        std::mem::replace(&mut items[index], value)
    }

    /// Adds an element at the end.
    #[track_caller]
    pub fn push(&self, value: T) {
        call!("SharedVec::push", self.id);
        self.add(value);
    }

    /// Adds elements at the end, locking once for each. Those of other threads may come between.
    #[track_caller]
    pub fn extend(&self, values: impl IntoIterator<Item = T>) {
        call!("SharedVec::extend", self.id);
        for value in values {
            self.add(value);
        }
    }

    #[track_caller]
    fn add(&self, value: T) {
        let mut this = self.modify();
        this.items.push(value);
        self.changed_if(true);
    }

    /// Moves all of `values` to the end, together.
    #[track_caller]
    pub fn append(&self, values: Vec<T>) {
        call!("SharedVec::append", self.id);
        let mut this = self.modify();
        self.changed_if(!values.is_empty());
        this.items.extend(values);
    }

    /// Adds an element at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is more than the length.
    #[track_caller]
    pub fn insert(&self, index: usize, value: T) {
        call!("SharedVec::insert", self.id, index);
        let mut this = self.modify();
        this.items.insert(index, value);
        self.changed_if(true);
    }

    /// Removes the last element.
    #[track_caller]
    pub fn pop(&self) -> Option<T> {
        call!("SharedVec::pop", self.id);
        let mut this = self.modify();
        let value = this.items.pop();
        self.changed_if(value.is_some());
        value
    }

    /// Removes the element at `index`.
    ///
    /// # Panics
    ///
    /// If there is none.
    #[track_caller]
    pub fn remove(&self, index: usize) -> T {
        call!("SharedVec::remove", self.id, index);
        let mut this = self.modify();
        let value = this.items.remove(index);
        self.changed_if(true);
        value
    }

    /// Removes the first element that `is_wanted` accepts. The closure runs under the lock.
    #[track_caller]
    pub fn remove_first(&self, is_wanted: impl FnMut(&T) -> bool) -> Option<T> {
        call!("SharedVec::remove_first", self.id);
        let mut this = self.modify();
        let index = this.items.iter().position(is_wanted)?;
        self.changed_if(true);
        Some(this.items.remove(index))
    }

    /// Removes all the elements, and drops them after it has unlocked.
    #[track_caller]
    pub fn clear(&self) {
        call!("SharedVec::clear", self.id);
        let removed: Vec<T>;
        let mut this = self.modify();
        removed = this.items.drain(..).collect();
        self.changed_if(!removed.is_empty());
    }
}

impl<T> FromIterator<T> for SharedVec<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<'a, T: Clone> IntoIterator for &'a SharedVec<T> {
    type Item = T;
    type IntoIter = VecIter<'a, T>;

    #[track_caller]
    fn into_iter(self) -> VecIter<'a, T> {
        self.iter()
    }
}

/// The iterator of [`SharedVec::iter`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
#[derive(Debug)]
pub struct VecIter<'a, T> {
    walk: Walk,
    vec: &'a SharedVec<T>,
    /// `None` once it has found the end.
    next: Option<usize>,
}

impl<T: Clone> Iterator for VecIter<'_, T> {
    type Item = T;

    #[track_caller]
    fn next(&mut self) -> Option<T> {
        let index = self.next?;
        step!("SharedVec::next", self.vec.id, self.walk);
        // As a slice, it is recorded as a look that an index may come from.
        let value = lock(&self.vec.items).as_slice().get(index).cloned();
        self.next = value.is_some().then_some(index + 1);
        value
    }
}

impl<T: Clone> FusedIterator for VecIter<'_, T> {}
