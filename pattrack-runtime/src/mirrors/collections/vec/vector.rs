//! The `Vec` that records.

use std::any::type_name;
use std::cmp::Ordering;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::{Index, IndexMut, RangeBounds};
use std::slice::SliceIndex;
use std::vec::{Drain, Splice, Vec as Real};

use crate::instrument::Id;
use crate::mirrors::collections::common::{derefs, forward};
use crate::mirrors::collections::events::vec as ops;
use crate::mirrors::collections::sequence::{sequence, start};

/// [`std::vec::Vec`], recorded.
pub struct Vec<T> {
    pub(super) real: Real<T>,
    pub(super) id: Id,
}

sequence!(Vec, std::slice);
derefs!(Vec<T> => [T]);

/// The index, unless it is a range.
fn position<T, I: SliceIndex<[T]>>(index: &I) -> Option<usize> {
    // `TypeId` would need `I: 'static`, which generic callers do not promise.
    let is_usize = size_of::<I>() == size_of::<usize>() && type_name::<I>() == type_name::<usize>();
    // SAFETY: `SliceIndex` is sealed, and of std's types only `usize` has that name.
    is_usize.then(|| unsafe { std::mem::transmute_copy(index) })
}

impl<T> Vec<T> {
    forward! {
        [shared READ] fn as_slice(&self)() -> &[T];
        [shared READ] fn as_ptr(&self)() -> *const T;
        [exclusive WRITE] fn as_mut_slice(&mut self)() -> &mut [T];
        [exclusive WRITE] fn as_mut_ptr(&mut self)() -> *mut T;
        [] fn spare_capacity_mut(&mut self)() -> &mut [MaybeUninit<T>];
        [exclusive READ] fn into_boxed_slice(self)() -> Box<[T]>;
        [exclusive READ] fn leak['a](self)() -> &'a mut [T];

        // Through `DerefMut`, nothing would say that these move the elements.
        [exclusive REORDER(0)] fn reverse(&mut self)();
        [exclusive REORDER(0)] fn sort(&mut self)() where [T: Ord];
        [exclusive REORDER(0)] fn sort_unstable(&mut self)() where [T: Ord];
        [exclusive REORDER(0)] fn sort_by[F: FnMut(&T, &T) -> Ordering](&mut self)(compare: F);
        [exclusive REORDER(0)]
        fn sort_unstable_by[F: FnMut(&T, &T) -> Ordering](&mut self)(compare: F);
        [exclusive REORDER(0)] fn sort_by_key[K: Ord, F: FnMut(&T) -> K](&mut self)(key: F);
        [exclusive REORDER(0)] fn sort_by_cached_key[K: Ord, F: FnMut(&T) -> K](&mut self)(key: F);
        [exclusive REORDER(0)]
        fn sort_unstable_by_key[K: Ord, F: FnMut(&T) -> K](&mut self)(key: F);
    }

    /// As std's `from_raw_parts`.
    ///
    /// # Safety
    ///
    /// As for [`std::vec::Vec::from_raw_parts`].
    pub unsafe fn from_raw_parts(pointer: *mut T, length: usize, capacity: usize) -> Self {
        // SAFETY: the caller's promise is the one that std asks for.
        Self::__from_std(unsafe { Real::from_raw_parts(pointer, length, capacity) })
    }

    /// As std's `into_raw_parts`.
    #[track_caller]
    #[must_use = "losing the pointer will leak memory"]
    pub fn into_raw_parts(self) -> (*mut T, usize, usize) {
        let mut real = ManuallyDrop::new(self.into_real());
        (real.as_mut_ptr(), real.len(), real.capacity())
    }

    /// As std's `set_len`.
    ///
    /// # Safety
    ///
    /// As for [`std::vec::Vec::set_len`].
    #[track_caller]
    pub unsafe fn set_len(&mut self, new_len: usize) {
        // SAFETY: the caller's promise is the one that std asks for.
        self.at_end(|real| unsafe { real.set_len(new_len) });
    }

    /// As a slice's `get`.
    #[track_caller]
    pub fn get<I: SliceIndex<[T]>>(&self, index: I) -> Option<&I::Output> {
        match position(&index) {
            Some(position) => self.shared().at(&ops::GET, position),
            None => self.shared().whole(&ops::READ),
        }
        self.real.get(index)
    }

    /// As a slice's `get_mut`.
    #[track_caller]
    pub fn get_mut<I: SliceIndex<[T]>>(&mut self, index: I) -> Option<&mut I::Output> {
        match position(&index) {
            Some(at) if at < self.real.len() => self.exclusive().at(&ops::UPDATE, at),
            Some(at) => self.exclusive().at(&ops::GET, at),
            None => self.exclusive().whole(&ops::WRITE),
        }
        self.real.get_mut(index)
    }

    /// As std's `push`.
    #[track_caller]
    pub fn push(&mut self, value: T) {
        self.at_end(|real| real.push(value));
    }

    /// As std's `push_mut`.
    #[track_caller]
    #[must_use]
    pub fn push_mut(&mut self, value: T) -> &mut T {
        let index = self.real.len();
        self.push(value);
        &mut self.real[index]
    }

    /// As std's `pop`.
    #[track_caller]
    pub fn pop(&mut self) -> Option<T> {
        self.at_end(Real::pop)
    }

    /// As std's `pop_if`.
    #[track_caller]
    pub fn pop_if(&mut self, predicate: impl FnOnce(&mut T) -> bool) -> Option<T> {
        self.at_end(|real| predicate(real.last_mut()?).then(|| real.pop())?)
    }

    /// As std's `remove`.
    #[track_caller]
    pub fn remove(&mut self, index: usize) -> T {
        self.trust(index);
        let value = self.real.remove(index);
        self.removed(Some(index));
        value
    }

    /// As std's `swap_remove`.
    #[track_caller]
    pub fn swap_remove(&mut self, index: usize) -> T {
        self.trust(index);
        let value = self.real.swap_remove(index);
        self.removed(Some(index));
        value
    }

    /// As std's `dedup`.
    #[track_caller]
    pub fn dedup(&mut self)
    where
        T: PartialEq,
    {
        self.dedup_by(|a, b| a == b);
    }

    /// As std's `dedup_by_key`.
    #[track_caller]
    pub fn dedup_by_key<F: FnMut(&mut T) -> K, K: PartialEq>(&mut self, mut key: F) {
        self.dedup_by(|a, b| key(a) == key(b));
    }

    /// As std's `dedup_by`.
    #[track_caller]
    pub fn dedup_by<F: FnMut(&mut T, &mut T) -> bool>(&mut self, mut same_bucket: F) {
        let (mut index, mut first) = (0, None);
        self.real.dedup_by(|a, b| {
            let is_same = same_bucket(a, b);
            index += 1;
            first = first.or(is_same.then_some(index));
            is_same
        });
        self.removed(first);
    }

    /// As std's `splice`.
    #[track_caller]
    pub fn splice<R, I>(&mut self, range: R, replace_with: I) -> Splice<'_, I::IntoIter>
    where
        R: RangeBounds<usize>,
        I: IntoIterator<Item = T>,
    {
        self.exclusive().at(&ops::REORDER, start(&range));
        self.real.splice(range, replace_with)
    }
}

impl<T: Clone> Vec<T> {
    /// As std's `extend_from_slice`.
    #[track_caller]
    pub fn extend_from_slice(&mut self, other: &[T]) {
        self.at_end(|real| real.extend_from_slice(other));
    }

    /// As std's `extend_from_within`.
    #[track_caller]
    pub fn extend_from_within<R: RangeBounds<usize>>(&mut self, source: R) {
        self.at_end(|real| real.extend_from_within(source));
    }
}

impl<T, const N: usize> Vec<[T; N]> {
    /// As std's `into_flattened`.
    #[track_caller]
    pub fn into_flattened(self) -> Vec<T> {
        Vec::__from_std(self.into_real().into_flattened())
    }
}

impl<T, I: SliceIndex<[T]>> Index<I> for Vec<T> {
    type Output = I::Output;

    #[track_caller]
    fn index(&self, index: I) -> &I::Output {
        match position(&index) {
            Some(position) => self.trust(position),
            None => self.shared().whole(&ops::READ),
        }
        &self.real[index]
    }
}

impl<T, I: SliceIndex<[T]>> IndexMut<I> for Vec<T> {
    #[track_caller]
    fn index_mut(&mut self, index: I) -> &mut I::Output {
        match position(&index) {
            Some(position) => {
                self.trust(position);
                self.exclusive().at(&ops::UPDATE, position);
            }
            None => self.exclusive().whole(&ops::WRITE),
        }
        &mut self.real[index]
    }
}
