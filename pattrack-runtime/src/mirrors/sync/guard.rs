//! What the guards of all locks have in common.

/// Gives a guard, which has a method `data`, the traits that std's guards have.
macro_rules! guard_traits {
    ($guard:ident $(, $mutable:ident)?) => {
        // SAFETY: a shared guard gives out only `&T`.
        unsafe impl<T: ?Sized + Sync> Sync for $guard<'_, T> {}

        impl<T: ?Sized> std::ops::Deref for $guard<'_, T> {
            type Target = T;

            #[inline(always)]
            fn deref(&self) -> &T {
                // SAFETY: the guard holds the lock, so no other thread writes.
                unsafe { &*self.data() }
            }
        }

        $(
            impl<T: ?Sized> std::ops::$mutable for $guard<'_, T> {
                #[inline(always)]
                fn deref_mut(&mut self) -> &mut T {
                    // SAFETY: the guard holds the lock alone.
                    unsafe { &mut *self.data() }
                }
            }
        )?

        impl<T: ?Sized + std::fmt::Debug> std::fmt::Debug for $guard<'_, T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                T::fmt(self, f)
            }
        }

        impl<T: ?Sized + std::fmt::Display> std::fmt::Display for $guard<'_, T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                T::fmt(self, f)
            }
        }
    };
}
pub(super) use guard_traits;

/// Gives a lock, which has `raw`, `poison` and `data`, all that does not depend on its kind.
/// `$try_look` is the method that `Debug` tries to get at the data with.
macro_rules! lock_traits {
    ($lock:ident, $raw:expr, $try_look:ident) => {
        impl<T> $lock<T> {
            /// A new, unlocked lock.
            pub const fn new(value: T) -> Self {
                Self {
                    raw: $raw,
                    poison: $crate::mirrors::sync::poison::Poison::new(),
                    data: std::cell::UnsafeCell::new(value),
                }
            }

            /// Takes the data out.
            #[track_caller]
            pub fn into_inner(mut self) -> std::sync::LockResult<T> {
                self.raw.own(std::panic::Location::caller());
                self.poison.check(self.data.into_inner())
            }
        }

        impl<T: ?Sized> $lock<T> {
            /// Whether a thread panicked while it had the data to itself.
            #[track_caller]
            pub fn is_poisoned(&self) -> bool {
                self.raw
                    .inspect(std::panic::Location::caller(), || self.poison.get())
            }

            /// Forgets that one did.
            #[track_caller]
            pub fn clear_poison(&self) {
                self.raw
                    .amend(std::panic::Location::caller(), || self.poison.clear());
            }

            /// The data, which `&mut self` proves that nobody else has.
            #[track_caller]
            pub fn get_mut(&mut self) -> std::sync::LockResult<&mut T> {
                self.raw.own(std::panic::Location::caller());
                self.poison.check(self.data.get_mut())
            }
        }

        impl<T: ?Sized> std::panic::UnwindSafe for $lock<T> {}
        impl<T: ?Sized> std::panic::RefUnwindSafe for $lock<T> {}

        impl<T: Default> Default for $lock<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $lock<T> {
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        impl<T: ?Sized + std::fmt::Debug> std::fmt::Debug for $lock<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                use std::sync::TryLockError::{Poisoned, WouldBlock};
                let mut fields = f.debug_struct(stringify!($lock));
                match self.$try_look() {
                    Ok(guard) => fields.field("data", &&*guard),
                    Err(Poisoned(error)) => fields.field("data", &&**error.get_ref()),
                    Err(WouldBlock) => fields.field("data", &$lock::<T>::LOCKED),
                };
                fields.field("poisoned", &self.poison.get());
                fields.finish_non_exhaustive()
            }
        }

        $crate::event::keys! {
            [T: ?Sized] $lock<T> => |lock| $crate::event::Value::Object(lock.raw.id());
        }
    };
}
pub(super) use lock_traits;

/// How `Debug` shows data that it cannot get at.
pub(super) struct Locked {
    pub(super) quoted: bool,
}

impl std::fmt::Debug for Locked {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if self.quoted {
            "\"<locked>\""
        } else {
            "<locked>"
        })
    }
}
