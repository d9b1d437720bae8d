//! `Vec::extract_if`, which std has only in versions of Rust newer than our oldest.

use std::fmt;
use std::ops::{Bound, RangeBounds};

use super::vector::Vec;
use crate::mirrors::collections::events::vec as ops;
use crate::mirrors::collections::sequence::start;

/// The iterator that [`Vec::extract_if`] returns.
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct ExtractIf<'a, T, F> {
    kept: &'a mut Vec<T>,
    /// The elements after those in `kept`, which get back there when this is dropped.
    rest: std::vec::IntoIter<T>,
    /// How many of `rest` are in the range.
    left: usize,
    filter: F,
}

impl<T> Vec<T> {
    /// As std's `extract_if`.
    #[track_caller]
    pub fn extract_if<F, R>(&mut self, range: R, filter: F) -> ExtractIf<'_, T, F>
    where
        F: FnMut(&mut T) -> bool,
        R: RangeBounds<usize>,
    {
        let bounds: (Bound<usize>, _) = (range.start_bound().cloned(), range.end_bound().cloned());
        let left = self.real[bounds].len();
        self.exclusive().whole(&ops::WRITE);
        ExtractIf {
            rest: self.real.split_off(start(&range)).into_iter(),
            kept: self,
            left,
            filter,
        }
    }
}

impl<T, F: FnMut(&mut T) -> bool> Iterator for ExtractIf<'_, T, F> {
    type Item = T;

    #[track_caller]
    fn next(&mut self) -> Option<T> {
        while self.left > 0 {
            let is_wanted = (self.filter)(self.rest.as_mut_slice().first_mut()?);
            self.left -= 1;
            if is_wanted {
                self.kept.removed(Some(self.kept.real.len()));
                return self.rest.next();
            }
            self.kept.real.extend(self.rest.next());
        }
        None
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.left))
    }
}

impl<T, F> Drop for ExtractIf<'_, T, F> {
    fn drop(&mut self) {
        self.kept.real.extend(&mut self.rest);
    }
}

impl<T: fmt::Debug, F> fmt::Debug for ExtractIf<'_, T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExtractIf")
            .field("peek", &self.rest.as_slice()[..self.left].first())
            .finish_non_exhaustive()
    }
}
