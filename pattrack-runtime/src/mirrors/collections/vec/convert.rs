//! `Vec`'s conversions, and its comparisons with other types.

use std::borrow::{Borrow, BorrowMut, Cow};
use std::collections::BinaryHeap;
use std::ffi::CString;
use std::num::NonZero;
use std::rc::Rc;
use std::string::FromUtf8Error;
use std::sync::Arc;
use std::vec::Vec as Real;

use super::vector::Vec;
use crate::mirrors::collections::common::equalities;
use crate::mirrors::collections::events::vec as ops;
use crate::mirrors::collections::vec_deque::VecDeque;

/// Converts by way of std's `Vec`: `[generics] Source => Target;`.
macro_rules! conversions {
    ($([$($generics:tt)*] $source:ty => $target:ty;)*) => {$(
        impl<$($generics)*> From<$source> for $target {
            #[track_caller]
            fn from(source: $source) -> Self {
                Self::from(Real::from(source))
            }
        }
    )*};
}

conversions! {
    [T: Clone] &[T] => Vec<T>;
    [T: Clone] &mut [T] => Vec<T>;
    [T: Clone, const N: usize] &[T; N] => Vec<T>;
    [T: Clone, const N: usize] &mut [T; N] => Vec<T>;
    [T: Clone] Cow<'_, [T]> => Vec<T>;
    [T] Box<[T]> => Vec<T>;
    [T] BinaryHeap<T> => Vec<T>;
    [T] VecDeque<T> => Vec<T>;
    [T] std::collections::VecDeque<T> => Vec<T>;
    [] &str => Vec<u8>;
    [] String => Vec<u8>;
    [] CString => Vec<u8>;

    [T: Clone] Vec<T> => Cow<'_, [T]>;
    [T] Vec<T> => Box<[T]>;
    [T] Vec<T> => Rc<[T]>;
    [T] Vec<T> => Arc<[T]>;
    [T: Ord] Vec<T> => BinaryHeap<T>;
    [T] Vec<T> => VecDeque<T>;
    [T] Vec<T> => std::collections::VecDeque<T>;
    [] Vec<NonZero<u8>> => CString;
}

impl<'a, T: Clone> From<&'a Vec<T>> for Cow<'a, [T]> {
    #[track_caller]
    fn from(vec: &'a Vec<T>) -> Self {
        Cow::Borrowed(vec.as_slice())
    }
}

impl<T, const N: usize> TryFrom<Vec<T>> for [T; N] {
    type Error = Vec<T>;

    #[track_caller]
    fn try_from(vec: Vec<T>) -> Result<Self, Vec<T>> {
        Box::<Self>::try_from(vec).map(|array| *array)
    }
}

impl<T, const N: usize> TryFrom<Vec<T>> for Box<[T; N]> {
    type Error = Vec<T>;

    #[track_caller]
    fn try_from(mut vec: Vec<T>) -> Result<Self, Vec<T>> {
        vec.exclusive().whole(&ops::READ);
        let Vec { real, id } = vec;
        real.try_into().map_err(|real| Vec { real, id })
    }
}

impl TryFrom<Vec<u8>> for String {
    type Error = FromUtf8Error;

    #[track_caller]
    fn try_from(bytes: Vec<u8>) -> Result<Self, FromUtf8Error> {
        Self::from_utf8(bytes.into_real())
    }
}

impl<T> AsRef<[T]> for Vec<T> {
    #[track_caller]
    fn as_ref(&self) -> &[T] {
        self.look()
    }
}

impl<T> AsMut<[T]> for Vec<T> {
    #[track_caller]
    fn as_mut(&mut self) -> &mut [T] {
        self.lend()
    }
}

impl<T> AsRef<Self> for Vec<T> {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl<T> AsMut<Self> for Vec<T> {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

// A hash table borrows its keys a random number of times, so this records nothing.
impl<T> Borrow<[T]> for Vec<T> {
    fn borrow(&self) -> &[T] {
        &self.real
    }
}

impl<T> BorrowMut<[T]> for Vec<T> {
    #[track_caller]
    fn borrow_mut(&mut self) -> &mut [T] {
        self.lend()
    }
}

equalities! {
    [T: PartialEq<U>, U] Vec<T>, Vec<U> => |a, b| a.look() == b.look();
    [T: PartialEq<U>, U] Vec<T>, [U] => |a, b| a.look() == b;
    [T: PartialEq<U>, U] Real<T>, Vec<U> => |a, b| a == b.look();
    [T: PartialEq<U>, U] [T], Vec<U> => |a, b| a == b.look();
    [T: PartialEq<U>, U] &[T], Vec<U> => |a, b| a == b.look();
    [T: PartialEq<U>, U] &mut [T], Vec<U> => |a, b| a == b.look();
    [T: PartialEq<U> + Clone, U] Cow<'_, [T]>, Vec<U> => |a, b| a == b.look();
    [T: PartialEq<U>, U] VecDeque<T>, Vec<U> => |a, b| a == b.look();
    [T: PartialEq<U>, U] std::collections::VecDeque<T>, Vec<U> => |a, b| a == b.look();
}
