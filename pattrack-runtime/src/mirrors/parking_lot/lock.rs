//! A lock with its data.

use std::cell::UnsafeCell;
use std::panic::Location;

use super::fair::RawFairMutex;
use super::raw::{Raw, RawMutex, RawRwLock};
use crate::event::{Value, keys};

/// Data under the lock `R`. Each of parking_lot's locks is an alias of it.
pub struct Lock<R, T: ?Sized> {
    pub(super) raw: R,
    data: UnsafeCell<T>,
}

impl<R: Raw, T> Lock<R, T> {
    /// A new, unlocked lock.
    pub const fn new(val: T) -> Self {
        Self::assemble(R::NEW, val)
    }

    pub(super) const fn assemble(raw: R, val: T) -> Self {
        let data = UnsafeCell::new(val);
        Self { raw, data }
    }

    /// Takes the data out.
    #[track_caller]
    pub fn into_inner(mut self) -> T {
        self.raw.own(Location::caller());
        self.data.into_inner()
    }
}

impl<R: Raw, T: ?Sized> Lock<R, T> {
    /// The data, which `&mut self` proves that nobody else has.
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut T {
        self.raw.own(Location::caller());
        self.data.get_mut()
    }

    /// Whether anyone holds it.
    #[track_caller]
    pub fn is_locked(&self) -> bool {
        self.raw.is_held(Location::caller())
    }

    /// A pointer to the data. What is done through it is not recorded.
    pub fn data_ptr(&self) -> *mut T {
        self.data.get()
    }
}

impl<R: Raw, T: Default> Default for Lock<R, T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<R: Raw, T> From<T> for Lock<R, T> {
    fn from(val: T) -> Self {
        Self::new(val)
    }
}

keys! {
    [R: Raw, T: ?Sized] Lock<R, T> => |lock| Value::Object(lock.raw.id());
}

macro_rules! parts {
    ($($raw:ty)*) => {$(
        impl<T> Lock<$raw, T> {
            /// A lock made of its parts.
            pub const fn from_raw(raw: $raw, val: T) -> Self {
                Self::assemble(raw, val)
            }

            /// The same.
            pub const fn const_new(raw: $raw, val: T) -> Self {
                Self::assemble(raw, val)
            }
        }

        impl<T: ?Sized> Lock<$raw, T> {
            /// The lock underneath.
            ///
            /// # Safety
            ///
            /// The caller must not unlock it while a guard is out.
            pub unsafe fn raw(&self) -> &$raw {
                &self.raw
            }
        }
    )*};
}

parts!(RawMutex RawFairMutex RawRwLock);
