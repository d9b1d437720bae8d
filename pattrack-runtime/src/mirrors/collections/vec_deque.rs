//! [`std::collections::vec_deque`], with a `VecDeque` that records.

use std::collections::VecDeque as Real;
pub use std::collections::vec_deque::*;
use std::io;
use std::ops::{Index, IndexMut, RangeBounds};

use super::common::{derefs, equalities, forward};
use super::events::vec_deque as ops;
use super::sequence::sequence;
use crate::instrument::Id;

/// [`std::collections::VecDeque`], recorded.
pub struct VecDeque<T> {
    real: Real<T>,
    id: Id,
}

sequence!(VecDeque, std::collections::vec_deque);
derefs!(VecDeque<T> => Real<T>);

impl<T> VecDeque<T> {
    forward! {
        [shared GET(index)] fn get(&self)(index: usize) -> Option<&T>;
        [shared GET(0)] fn front(&self)() -> Option<&T>;
        [shared READ] fn as_slices(&self)() -> (&[T], &[T]);
        [shared READ] fn contains(&self)(value: &T) -> bool where [T: PartialEq];
        [shared READ] fn binary_search(&self)(value: &T) -> Result<usize, usize> where [T: Ord];
        [shared READ] fn binary_search_by['a, F](&'a self)(compare: F) -> Result<usize, usize>
            where [F: FnMut(&'a T) -> std::cmp::Ordering];
        [shared READ] fn binary_search_by_key['a, B, F](&'a self)(wanted: &B, key: F)
            -> Result<usize, usize> where [B: Ord, F: FnMut(&'a T) -> B];
        [shared READ] fn partition_point[P: FnMut(&T) -> bool](&self)(predicate: P) -> usize;
        [shared ITER] fn range[R: RangeBounds<usize>](&self)(range: R) -> Iter<'_, T>;
        [exclusive WRITE, exclusive ITER] fn range_mut[R: RangeBounds<usize>](&mut self)(range: R)
            -> IterMut<'_, T>;
        [exclusive WRITE] fn as_mut_slices(&mut self)() -> (&mut [T], &mut [T]);
        [exclusive WRITE] fn make_contiguous(&mut self)() -> &mut [T];
        [exclusive INSERT(0)] fn push_front(&mut self)(value: T);
    }

    fn last_index(&self) -> usize {
        self.real.len().saturating_sub(1)
    }

    /// Makes and records a change that removes elements only at the front.
    #[track_caller]
    fn at_front<R>(&mut self, change: impl FnOnce(&mut Real<T>) -> R) -> R {
        let before = self.real.len();
        let result = change(&mut self.real);
        self.removed((self.real.len() < before).then_some(0));
        result
    }

    /// Removes the element at `index` with `take`, which moves those from `first` on.
    #[track_caller]
    fn take_at(
        &mut self,
        index: usize,
        first: usize,
        take: fn(&mut Real<T>, usize) -> Option<T>,
    ) -> Option<T> {
        if index < self.real.len() {
            self.trust(index);
        }
        let value = take(&mut self.real, index);
        self.removed(value.is_some().then_some(first));
        value
    }

    /// As std's `get_mut`.
    #[track_caller]
    pub fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        let is_there = index < self.real.len();
        let op = if is_there { &ops::UPDATE } else { &ops::GET };
        self.exclusive().at(op, index);
        self.real.get_mut(index)
    }

    /// As std's `front_mut`.
    #[track_caller]
    pub fn front_mut(&mut self) -> Option<&mut T> {
        self.get_mut(0)
    }

    /// As std's `back`.
    #[track_caller]
    pub fn back(&self) -> Option<&T> {
        self.get(self.last_index())
    }

    /// As std's `back_mut`.
    #[track_caller]
    pub fn back_mut(&mut self) -> Option<&mut T> {
        self.get_mut(self.last_index())
    }

    /// As std's `push_back`.
    #[track_caller]
    pub fn push_back(&mut self, value: T) {
        self.at_end(|real| real.push_back(value));
    }

    /// As std's `push_back_mut`.
    #[track_caller]
    #[must_use]
    pub fn push_back_mut(&mut self, value: T) -> &mut T {
        self.push_back(value);
        let index = self.last_index();
        &mut self.real[index]
    }

    /// As std's `push_front_mut`.
    #[track_caller]
    #[must_use]
    pub fn push_front_mut(&mut self, value: T) -> &mut T {
        self.insert_mut(0, value)
    }

    /// As std's `pop_back`.
    #[track_caller]
    pub fn pop_back(&mut self) -> Option<T> {
        self.at_end(Real::pop_back)
    }

    /// As std's `pop_back_if`.
    #[track_caller]
    pub fn pop_back_if(&mut self, predicate: impl FnOnce(&mut T) -> bool) -> Option<T> {
        self.at_end(|real| predicate(real.back_mut()?).then(|| real.pop_back())?)
    }

    /// As std's `pop_front`.
    #[track_caller]
    pub fn pop_front(&mut self) -> Option<T> {
        self.at_front(Real::pop_front)
    }

    /// As std's `pop_front_if`.
    #[track_caller]
    pub fn pop_front_if(&mut self, predicate: impl FnOnce(&mut T) -> bool) -> Option<T> {
        self.at_front(|real| predicate(real.front_mut()?).then(|| real.pop_front())?)
    }

    /// As std's `remove`.
    #[track_caller]
    pub fn remove(&mut self, index: usize) -> Option<T> {
        self.take_at(index, index, Real::remove)
    }

    /// As std's `swap_remove_back`.
    #[track_caller]
    pub fn swap_remove_back(&mut self, index: usize) -> Option<T> {
        self.take_at(index, index, Real::swap_remove_back)
    }

    /// As std's `swap_remove_front`.
    #[track_caller]
    pub fn swap_remove_front(&mut self, index: usize) -> Option<T> {
        self.take_at(index, 0, Real::swap_remove_front)
    }
}

impl<T> Index<usize> for VecDeque<T> {
    type Output = T;

    #[track_caller]
    fn index(&self, index: usize) -> &T {
        self.trust(index);
        &self.real[index]
    }
}

impl<T> IndexMut<usize> for VecDeque<T> {
    #[track_caller]
    fn index_mut(&mut self, index: usize) -> &mut T {
        self.trust(index);
        self.exclusive().at(&ops::UPDATE, index);
        &mut self.real[index]
    }
}

impl<T> From<Vec<T>> for VecDeque<T> {
    fn from(vec: Vec<T>) -> Self {
        Self::__from_std(vec.into())
    }
}

impl<T> From<VecDeque<T>> for Vec<T> {
    #[track_caller]
    fn from(deque: VecDeque<T>) -> Self {
        deque.into_real().into()
    }
}

equalities! {
    [T: PartialEq] VecDeque<T>, Self => |a, b| a.look() == b.look();
    [T: PartialEq<U>, U, const N: usize] VecDeque<T>, &mut [U; N] => |a, b| a.look() == b;
}

impl io::Read for VecDeque<u8> {
    #[track_caller]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.at_front(|real| real.read(buffer))
    }

    #[track_caller]
    fn read_exact(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        self.at_front(|real| real.read_exact(buffer))
    }

    #[track_caller]
    fn read_to_end(&mut self, buffer: &mut Vec<u8>) -> io::Result<usize> {
        self.at_front(|real| real.read_to_end(buffer))
    }

    #[track_caller]
    fn read_to_string(&mut self, buffer: &mut String) -> io::Result<usize> {
        self.at_front(|real| real.read_to_string(buffer))
    }
}

impl io::BufRead for VecDeque<u8> {
    #[track_caller]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.as_slices().0)
    }

    #[track_caller]
    fn consume(&mut self, amount: usize) {
        self.at_front(|real| real.consume(amount));
    }
}
