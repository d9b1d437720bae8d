//! [`std::collections::hash_set`], with a `HashSet` that records.

use std::borrow::Borrow;
use std::collections::HashSet as Real;
pub use std::collections::hash_set::*;
use std::fmt;
use std::hash::{BuildHasher, Hash, RandomState};
use std::ops::{BitAnd, BitOr, BitXor, Sub};

use super::common::{forward, table};
use super::digest::Digest;
use super::events::hash_set as ops;
use crate::instrument::Id;

/// [`std::collections::HashSet`], recorded.
pub struct HashSet<T, S = RandomState> {
    real: Real<T, S>,
    id: Id,
}

table!(HashSet<T>, T);

impl<T, S> HashSet<T, S> {
    forward! {
        [exclusive RETAIN] fn retain[F: FnMut(&T) -> bool](&mut self)(keep: F);
    }
}

/// Methods that read two sets.
macro_rules! binary {
    ($thread:lifetime: $($name:ident -> $result:ty;)*) => {$(
        #[doc = concat!("As std's `", stringify!($name), "`.")]
        #[track_caller]
        pub fn $name<$thread>(&$thread self, other: &$thread Self) -> $result {
            self.look().$name(other.look())
        }
    )*};
}

impl<T: Eq + Hash, S: BuildHasher> HashSet<T, S> {
    binary! { 'a:
        difference -> Difference<'a, T, S>;
        symmetric_difference -> SymmetricDifference<'a, T, S>;
        intersection -> Intersection<'a, T, S>;
        union -> Union<'a, T, S>;
        is_disjoint -> bool;
        is_subset -> bool;
        is_superset -> bool;
    }

    /// As std's `contains`.
    #[track_caller]
    pub fn contains<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.get(value).is_some()
    }

    /// As std's `get`.
    #[track_caller]
    pub fn get<Q: Hash + Eq + ?Sized>(&self, value: &Q) -> Option<&T>
    where
        T: Borrow<Q>,
    {
        let found = self.real.get(value);
        (self.shared()).entry(&ops::CONTAINS, &Digest::of(value), found.is_some());
        found
    }

    /// As std's `insert`.
    #[track_caller]
    pub fn insert(&mut self, value: T) -> bool {
        let digest = Digest::of(&value);
        let is_new = self.real.insert(value);
        self.inserted(&digest, !is_new);
        is_new
    }

    /// As std's `replace`.
    #[track_caller]
    pub fn replace(&mut self, value: T) -> Option<T> {
        let digest = Digest::of(&value);
        let old = self.real.replace(value);
        self.inserted(&digest, old.is_some());
        old
    }

    /// As std's `remove`.
    #[track_caller]
    pub fn remove<Q: Hash + Eq + ?Sized>(&mut self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.take(value).is_some()
    }

    /// As std's `take`.
    #[track_caller]
    pub fn take<Q: Hash + Eq + ?Sized>(&mut self, value: &Q) -> Option<T>
    where
        T: Borrow<Q>,
    {
        let old = self.real.take(value);
        (self.exclusive()).entry(&ops::REMOVE, &Digest::of(value), old.is_some());
        old
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<T: Eq + Hash + Clone, S: BuildHasher + Default> $trait<&HashSet<T, S>>
            for &HashSet<T, S>
        {
            type Output = HashSet<T, S>;

            #[track_caller]
            fn $method(self, other: &HashSet<T, S>) -> HashSet<T, S> {
                HashSet::__from_std(self.look().$method(other.look()))
            }
        }
    )*};
}

operators!(BitAnd bitand, BitOr bitor, BitXor bitxor, Sub sub);

impl<T: Eq + Hash, S: BuildHasher> Extend<T> for HashSet<T, S> {
    #[track_caller]
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        for value in values {
            self.insert(value);
        }
    }
}

impl<'a, T: 'a + Eq + Hash + Copy, S: BuildHasher> Extend<&'a T> for HashSet<T, S> {
    #[track_caller]
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, values: I) {
        self.extend(values.into_iter().copied());
    }
}
