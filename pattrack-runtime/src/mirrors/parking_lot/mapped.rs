//! Guards that give out a part of the data.

use std::fmt;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use super::guard::{Exclusive, Guard, Mode, Shared, format_as_data};
use super::lock::Lock;
use super::raw::Raw;
use crate::event::Caller;
use crate::mirrors::thread::pause::make_way;

/// Gives a guard its ways to become `$mapped`. `$raw` is where it keeps the raw lock.
macro_rules! maps {
    ($mapped:ident, [$($mut:tt)?], |$s:ident| $raw:expr, $($or_error:ident)*) => {
        /// A guard for the part of the data that `f` picks.
        pub fn map<U: ?Sized, F>(s: Self, f: F) -> $mapped<'a, R, U>
        where
            F: FnOnce(&$($mut)? T) -> &$($mut)? U,
        {
            let Ok(mapped) = Self::try_map_or_err(s, |data| Ok::<_, ()>(f(data))) else {
                unreachable!("`f` cannot fail")
            };
            mapped
        }

        /// The same, but gives the guard back if `f` picks none.
        pub fn try_map<U: ?Sized, F>(s: Self, f: F) -> Result<$mapped<'a, R, U>, Self>
        where
            F: FnOnce(&$($mut)? T) -> Option<&$($mut)? U>,
        {
            Self::try_map_or_err(s, |data| f(data).ok_or(())).map_err(|(s, ())| s)
        }

        maps!(@ $mapped, [$($mut)?], |$s| $raw, try_map_or_err $($or_error)*);
    };
    (@ $mapped:ident, [$($mut:tt)?], |$s:ident| $raw:expr,) => {};
    (@ $mapped:ident, [$($mut:tt)?], |$s:ident| $raw:expr, $name:ident $($rest:ident)*) => {
        /// The same, and gives back the error of `f` too.
        pub fn $name<U: ?Sized, F, E>($($mut)? $s: Self, f: F) -> Result<$mapped<'a, R, U>, (Self, E)>
        where
            F: FnOnce(&$($mut)? T) -> Result<&$($mut)? U, E>,
        {
            let data = match f(&$($mut)? $s) {
                Ok(part) => NonNull::from(part),
                Err(error) => return Err(($s, error)),
            };
            let $s = ManuallyDrop::new($s);
            Ok($mapped {
                raw: $raw,
                at: $s.at,
                data,
                borrow: PhantomData,
            })
        }

        maps!(@ $mapped, [$($mut)?], |$s| $raw, $($rest)*);
    };
}

macro_rules! mapped {
    ($(#[$doc:meta])* $mapped:ident, $mode:ident, [$($mut:tt)?], $($or_error:ident)*) => {
        $(#[$doc])*
        #[must_use = "if unused the lock will immediately unlock"]
        #[clippy::has_significant_drop]
        pub struct $mapped<'a, R: Raw, T: ?Sized> {
            raw: &'a R,
            at: Caller,
            data: NonNull<T>,
            borrow: PhantomData<&'a $($mut)? T>,
        }

        // SAFETY: a shared guard gives out only `&T`.
        unsafe impl<R: Raw, T: ?Sized + Sync> Sync for $mapped<'_, R, T> {}

        impl<'a, R: Raw, T: ?Sized> Guard<&'a Lock<R, T>, $mode> {
            maps!($mapped, [$($mut)?], |s| &s.lock.raw,);
        }

        impl<'a, R: Raw, T: ?Sized> $mapped<'a, R, T> {
            maps!($mapped, [$($mut)?], |s| s.raw, $($or_error)*);

            /// Unlocks, and lets a waiter go first.
            pub fn unlock_fair(s: Self) {
                let at = s.at;
                drop(s);
                make_way(at);
            }
        }

        impl<R: Raw, T: ?Sized> Deref for $mapped<'_, R, T> {
            type Target = T;

            fn deref(&self) -> &T {
                // SAFETY: it was borrowed from the data, whose lock has been held ever since.
                unsafe { self.data.as_ref() }
            }
        }

        impl<R: Raw, T: ?Sized> Drop for $mapped<'_, R, T> {
            fn drop(&mut self) {
                self.raw.give($mode::MODE, self.at);
            }
        }

        format_as_data!([R: Raw] $mapped<'_, R, T>);
    };
}

mapped! {
    /// Gives out `&T`, a part of the data under the lock `R`.
    Mapped, Shared, [], try_map_or_else
}

mapped! {
    /// Gives out `&mut T`, a part of the data under the lock `R`.
    MappedMut, Exclusive, [mut],
}

impl<R: Raw, T: ?Sized> DerefMut for MappedMut<'_, R, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: it was borrowed mutably from the data, whose lock has been held alone ever since.
        unsafe { self.data.as_mut() }
    }
}
