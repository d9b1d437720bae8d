//! What `Vec` and `VecDeque` have in common.

use std::ops::{Bound, RangeBounds};

/// The first index of `range`.
pub(super) fn start(range: &impl RangeBounds<usize>) -> usize {
    match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    }
}

/// Whether `range` covers any of `len` elements.
pub(super) fn covers_any(range: &impl RangeBounds<usize>, len: usize) -> bool {
    start(range) < len && range.contains(&start(range))
}

/// `$iter` is the module of the sequence's borrowing iterators.
macro_rules! sequence {
    ($name:ident, $($iter:ident)::+) => {
        $crate::mirrors::collections::common::collection!($name<T>);

        impl<T> $name<T> {
            /// As std's `new`.
            #[must_use]
            pub const fn new() -> Self {
                Self::__from_std(Real::new())
            }

            /// As std's `with_capacity`.
            #[must_use]
            pub fn with_capacity(capacity: usize) -> Self {
                Self::__from_std(Real::with_capacity(capacity))
            }

            /// Records the use of an index that the caller takes to be right.
            #[track_caller]
            fn trust(&self, index: usize) {
                let is_front = index == 0 && !self.real.is_empty();
                let op = if is_front { &ops::INDEX_FRONT } else { &ops::INDEX };
                self.shared().at(op, index);
            }

            /// Records that the elements from `first` on have moved or gone, if any have.
            #[track_caller]
            pub(super) fn removed(&mut self, first: Option<usize>) {
                match first {
                    Some(first) => self.exclusive().at(&ops::REMOVE, first),
                    None => self.exclusive().whole(&ops::WRITE),
                }
            }

            /// Makes and records a change that adds or removes elements only at the end.
            #[track_caller]
            fn at_end<R>(&mut self, change: impl FnOnce(&mut Real<T>) -> R) -> R {
                let before = self.real.len();
                let result = change(&mut self.real);
                match self.real.len() {
                    after if after > before => self.exclusive().at(&ops::PUSH, before),
                    after => self.removed((after < before).then_some(after)),
                }
                result
            }

            $crate::mirrors::collections::common::forward! {
                [] fn reserve(&mut self)(additional: usize);
                [] fn reserve_exact(&mut self)(additional: usize);
                [] fn try_reserve(&mut self)(additional: usize)
                    -> Result<(), std::collections::TryReserveError>;
                [] fn try_reserve_exact(&mut self)(additional: usize)
                    -> Result<(), std::collections::TryReserveError>;
                [] fn shrink_to_fit(&mut self)();
                [] fn shrink_to(&mut self)(min_capacity: usize);
                [shared ITER] fn iter(&self)() -> $($iter)::+::Iter<'_, T>;
                [exclusive WRITE, exclusive ITER] fn iter_mut(&mut self)()
                    -> $($iter)::+::IterMut<'_, T>;
                [exclusive REORDER(0)] fn rotate_left(&mut self)(by: usize);
                [exclusive REORDER(0)] fn rotate_right(&mut self)(by: usize);
            }

            /// As std's `swap`.
            #[track_caller]
            pub fn swap(&mut self, a: usize, b: usize) {
                self.trust(a.max(b));
                self.real.swap(a, b);
                self.exclusive().at(&ops::REORDER, a.min(b));
            }

            /// As std's `insert`.
            #[track_caller]
            pub fn insert(&mut self, index: usize, value: T) {
                // There is always room at the front.
                if index != 0 {
                    self.trust(index);
                }
                self.real.insert(index, value);
                self.exclusive().at(&ops::INSERT, index);
            }

            /// As std's `insert_mut`.
            #[track_caller]
            #[must_use]
            pub fn insert_mut(&mut self, index: usize, value: T) -> &mut T {
                self.insert(index, value);
                &mut self.real[index]
            }

            /// As std's `truncate`.
            #[track_caller]
            pub fn truncate(&mut self, len: usize) {
                self.at_end(|real| real.truncate(len));
            }

            /// As std's `clear`.
            #[track_caller]
            pub fn clear(&mut self) {
                self.at_end(Real::clear);
            }

            /// As std's `resize`.
            #[track_caller]
            pub fn resize(&mut self, new_len: usize, value: T)
            where
                T: Clone,
            {
                self.at_end(|real| real.resize(new_len, value));
            }

            /// As std's `resize_with`.
            #[track_caller]
            pub fn resize_with<F: FnMut() -> T>(&mut self, new_len: usize, make: F) {
                self.at_end(|real| real.resize_with(new_len, make));
            }

            /// As std's `append`.
            #[track_caller]
            pub fn append(&mut self, other: &mut Self) {
                other.removed((!other.real.is_empty()).then_some(0));
                self.at_end(|real| real.append(&mut other.real));
            }

            /// As std's `split_off`.
            #[track_caller]
            #[must_use = "use `.truncate()` if you don't need the other half"]
            pub fn split_off(&mut self, at: usize) -> Self {
                if at != 0 {
                    self.trust(at);
                }
                let tail = self.real.split_off(at);
                self.removed((!tail.is_empty()).then_some(at));
                Self::__from_std(tail)
            }

            /// As std's `drain`.
            #[track_caller]
            pub fn drain<R: std::ops::RangeBounds<usize>>(&mut self, range: R) -> Drain<'_, T> {
                use $crate::mirrors::collections::sequence::{covers_any, start};
                self.removed(covers_any(&range, self.real.len()).then(|| start(&range)));
                self.real.drain(range)
            }

            /// As std's `retain`.
            #[track_caller]
            pub fn retain<F: FnMut(&T) -> bool>(&mut self, mut keep: F) {
                self.retain_mut(|value| keep(value));
            }

            /// As std's `retain_mut`.
            #[track_caller]
            pub fn retain_mut<F: FnMut(&mut T) -> bool>(&mut self, mut keep: F) {
                let (mut index, mut first) = (0, None);
                self.real.retain_mut(|value| {
                    let is_kept = keep(value);
                    first = first.or((!is_kept).then_some(index));
                    index += 1;
                    is_kept
                });
                self.removed(first);
            }
        }

        impl<'a, T> IntoIterator for &'a mut $name<T> {
            type Item = &'a mut T;
            type IntoIter = $($iter)::+::IterMut<'a, T>;

            #[track_caller]
            fn into_iter(self) -> Self::IntoIter {
                self.iter_mut()
            }
        }

        impl<T> Extend<T> for $name<T> {
            #[track_caller]
            fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
                let values = values.into_iter();
                self.at_end(|real| real.extend(values));
            }
        }

        impl<'a, T: Copy + 'a> Extend<&'a T> for $name<T> {
            #[track_caller]
            fn extend<I: IntoIterator<Item = &'a T>>(&mut self, values: I) {
                self.extend(values.into_iter().copied());
            }
        }

        impl<T> FromIterator<T> for $name<T> {
            #[track_caller]
            fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
                Self::__from_std(values.into_iter().collect())
            }
        }

        impl<T, const N: usize> From<[T; N]> for $name<T> {
            fn from(values: [T; N]) -> Self {
                Self::__from_std(values.into())
            }
        }

        impl<T: std::fmt::Debug> std::fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.real.fmt(f)
            }
        }

        impl<T: std::hash::Hash> std::hash::Hash for $name<T> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.real.hash(state);
            }
        }

        impl<T: Eq> Eq for $name<T> {}

        impl<T: PartialOrd> PartialOrd for $name<T> {
            #[track_caller]
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                self.look().partial_cmp(other.look())
            }
        }

        impl<T: Ord> Ord for $name<T> {
            #[track_caller]
            fn cmp(&self, other: &Self) -> std::cmp::Ordering {
                self.look().cmp(other.look())
            }
        }

        $crate::mirrors::collections::common::equalities! {
            [T: PartialEq<U>, U] $name<T>, std::vec::Vec<U> => |a, b| a.look() == b;
            [T: PartialEq<U>, U] $name<T>, &[U] => |a, b| a.look() == b;
            [T: PartialEq<U>, U] $name<T>, &mut [U] => |a, b| a.look() == b;
            [T: PartialEq<U>, U, const N: usize] $name<T>, [U; N] => |a, b| a.look() == b;
            [T: PartialEq<U>, U, const N: usize] $name<T>, &[U; N] => |a, b| a.look() == b;
        }

        impl std::io::Write for $name<u8> {
            #[track_caller]
            fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
                self.at_end(|real| real.write(bytes))
            }

            #[track_caller]
            fn write_vectored(&mut self, parts: &[std::io::IoSlice<'_>]) -> std::io::Result<usize> {
                self.at_end(|real| real.write_vectored(parts))
            }

            #[track_caller]
            fn write_all(&mut self, bytes: &[u8]) -> std::io::Result<()> {
                self.at_end(|real| real.write_all(bytes))
            }

            #[track_caller]
            fn write_fmt(&mut self, text: std::fmt::Arguments<'_>) -> std::io::Result<()> {
                self.at_end(|real| real.write_fmt(text))
            }

            fn flush(&mut self) -> std::io::Result<()> {
                Ok(())
            }
        }
    };
}
pub(super) use sequence;
