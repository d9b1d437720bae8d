//! What the three collections have in common.

use crate::sync::{Mutex, MutexGuard, PoisonError};

#[cfg(feature = "test")]
pub(super) use pattrack_runtime::shared_ids as identity;

#[cfg(not(feature = "test"))]
pub(super) mod identity {
    use crate::Id;

    pub(crate) const fn any() -> Id {
        Id::new()
    }

    pub(crate) use {any as iter, any as shared_map, any as shared_set, any as shared_vec};
}

#[track_caller]
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Records a call's entry here, and its exit at the end of the block.
macro_rules! call {
    ($name:literal, $id:expr $(, $key:expr)*) => {
        #[allow(clippy::let_unit_value, reason = "it is `()` only with `test` off")]
        let _call = crate::__private::call!($name, false, [$id], [$($key),*]);
    };
}
pub(super) use call;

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
            fn modify(&self) -> super::common::Modification<'_, $inner, impl Sized + use<$($T),*>> {
                #[allow(clippy::let_unit_value, reason = "it is `()` only with `test` off")]
                let call = crate::__private::call!($modify, false, [self.id], []);
                let items = lock(&self.items);
                super::common::Modification { items, _call: call }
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
pub(super) use shared;

/// The lock, and the call that it was taken in. The lock goes first.
pub(super) struct Modification<'a, T, Call> {
    pub(super) items: MutexGuard<'a, T>,
    pub(super) _call: Call,
}
