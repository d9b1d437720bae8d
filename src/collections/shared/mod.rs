//! Collections that lock themselves, and their iterators.
//!
//! A call records its entry *before* it takes the lock. The lock therefore does not order the
//! entries, and one run is enough to predict a change in the middle of an iteration.
//!
//! # Code that runs under the lock
//!
//! An element's `Clone`, `Eq`, `Hash` and `Borrow` run under the lock, and so does the `Drop` of a
//! key that is not kept. So does a closure, where its method says so. None of them may use the same
//! collection, or the thread deadlocks. A panic in one does not poison the collection.

mod map;
mod set;
mod vec;
mod walk;

pub use self::map::{MapIter, SharedMap};
pub use self::set::{SetIter, SharedSet};
pub use self::vec::{SharedVec, VecIter};
use crate::sync::{Mutex, MutexGuard, PoisonError};

#[cfg(feature = "test")]
use pattrack_runtime::shared_ids as identity;

#[cfg(not(feature = "test"))]
mod identity {
    use crate::Id;

    pub(super) const fn any() -> Id {
        Id::new()
    }

    pub(super) use {any as iter, any as shared_map, any as shared_set, any as shared_vec};
}

#[track_caller]
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Records a call's entry here, and its exit at the end of the block.
macro_rules! call {
    ($name:literal, $id:expr $(, $key:expr)*) => {
        #[allow(clippy::let_unit_value, reason = "it is `()` only with `test` off")]
        let _call = crate::__private::call!($name, false, [$id], [$($key),*]);
    };
}
use call;

/// What the three have in common. `$inner` is what `self.items` guards, and `$std` is std's type
/// for that. `$modify` and `$changed` name the events that the protocols look for.
macro_rules! shared {
    (
        $name:ident<$($T:ident),*>, $inner:ty, $std:ty, $identity:ident,
        $modify:literal, $changed:literal, $len:literal
    ) => {
        impl<$($T),*> $name<$($T),*> {
            /// The number of elements.
            #[track_caller]
            pub fn len(&self) -> usize {
                call!($len, self.id);
                lock(&self.items).len()
            }

            /// Whether there are no elements.
            #[track_caller]
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Takes the elements out.
            #[track_caller]
            #[allow(clippy::useless_conversion, reason = "it is of use with `test` on")]
            pub fn into_inner(self) -> $std {
                let items = self.items.into_inner();
                items.unwrap_or_else(crate::sync::PoisonError::into_inner).into()
            }

            /// Locks, in order to add or remove elements.
            #[track_caller]
            fn modify(&self) -> super::Modification<'_, $inner, impl Sized + use<$($T),*>> {
                #[allow(clippy::let_unit_value, reason = "it is `()` only with `test` off")]
                let call = crate::__private::call!($modify, false, [self.id], []);
                let items = lock(&self.items);
                super::Modification { items, _call: call }
            }

            /// Records, inside a modification, that it did add or remove something.
            #[track_caller]
            fn changed_if(&self, has_changed: bool) {
                if has_changed {
                    crate::__private::event!($changed, [self.id,]);
                }
            }
        }

        impl<$($T),*> From<$std> for $name<$($T),*> {
            #[allow(clippy::useless_conversion, reason = "it is of use with `test` on")]
            fn from(items: $std) -> Self {
                Self {
                    id: identity::$identity(),
                    items: Mutex::new(items.into()),
                }
            }
        }

        impl<$($T),*> Default for $name<$($T),*> {
            fn default() -> Self {
                Self::new()
            }
        }

        /// Formats the elements under the lock.
        impl<$($T: std::fmt::Debug),*> std::fmt::Debug for $name<$($T),*> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Debug::fmt(&*lock(&self.items), f)
            }
        }

        #[cfg(feature = "test")]
        impl<$($T),*> crate::Key for $name<$($T),*> {
            fn __pattrack_key(&self) -> pattrack_runtime::mark::Value<'_> {
                crate::Key::__pattrack_key(&self.id)
            }
        }

        #[cfg(not(feature = "test"))]
        impl<$($T),*> crate::off::Sealed for $name<$($T),*> {}
        #[cfg(not(feature = "test"))]
        impl<$($T),*> crate::Key for $name<$($T),*> {}
    };
}
use shared;

/// The lock, and the call that it was taken in. The lock goes first.
struct Modification<'a, T, Call> {
    items: MutexGuard<'a, T>,
    _call: Call,
}
