//! [`std::sync::atomic`], recorded.
//!
//! Two operations on one atomic keep their order if either writes, whatever their [`Ordering`]. An
//! atomic here has its identity after its value, so it is larger than std's and has no `from_ptr`.
//! Its alignment is std's, all zeroes are a valid one, and it has no destructor.

mod cell;
mod controlled;
mod real;

use std::sync::atomic as original;
#[allow(deprecated, reason = "std has it")]
pub use std::sync::atomic::spin_loop_hint;
pub use std::sync::atomic::{Ordering, compiler_fence};

use cell::Cell;
use pattrack_core::trace::Phase;
use real::Real;

use crate::event::{Op, Origin, Value, keys, ops};
use crate::instrument::Atomic;

ops! {
    FENCE = Op::mark("atomic::fence", Phase::Plain, 0);
}

/// [`std::sync::atomic::fence`]. It adds no edge, since the atomics around it already have theirs.
#[track_caller]
pub fn fence(order: Ordering) {
    crate::instrument::mark::record(&FENCE, &[]);
    original::fence(order);
    let at = std::panic::Location::caller();
    crate::recorder::controlled::with(|controller, me| {
        controller.fence(me, order, Origin { op: &FENCE, at })
    });
}

/// Methods that apply `|old, argument| new` and return the old value.
macro_rules! fetches {
    ($value:ty, $argument:ty: $($method:ident $op:ident |$old:pat_param, $val:ident| $new:expr;)*) => {
        $(
            #[doc = concat!("Std's `", stringify!($method), "`, recorded. Returns the old value.")]
            #[track_caller]
            #[inline]
            pub fn $method(&self, $val: $argument, order: Ordering) -> $value {
                self.0.fetch(&cell::$op, order, |$old| $new)
            }
        )*
    };
}

/// An atomic type with all that every one has, and the methods in braces.
macro_rules! atomic {
    ($name:ident $(<$t:ident>)?, $value:ty, { $($methods:tt)* }) => {
        #[doc = concat!("[`std::sync::atomic::", stringify!($name), "`], recorded.")]
        #[repr(transparent)]
        pub struct $name $(<$t>)? (Cell<original::$name $(<$t>)?>);

        impl $(<$t>)? Real for original::$name $(<$t>)? {
            type Value = $value;

            #[inline]
            fn load(&self, order: Ordering) -> $value {
                self.load(order)
            }

            #[inline]
            fn store(&self, value: $value, order: Ordering) {
                self.store(value, order);
            }

            fn update(
                &self,
                success: Ordering,
                failure: Ordering,
                change: impl Fn($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                self.fetch_update(success, failure, change)
            }
        }

        impl $(<$t>)? $name $(<$t>)? {
            /// A new atomic.
            #[inline]
            pub const fn new(v: $value) -> Self {
                Self(Cell(Atomic::new(original::$name::new(v))))
            }

            /// The value, which `&mut self` proves that nobody else has.
            #[track_caller]
            #[inline]
            pub fn get_mut(&mut self) -> &mut $value {
                self.0.get_mut().get_mut()
            }

            /// Takes the value out. Std's is `const`, which would leave no way to record that this
            /// comes after every write.
            #[track_caller]
            #[inline]
            pub fn into_inner(mut self) -> $value {
                *self.get_mut()
            }

            /// A pointer to the value. What is done through it is not recorded.
            #[inline]
            pub const fn as_ptr(&self) -> *mut $value {
                self.0.0.real.as_ptr()
            }

            /// Reads the value.
            #[track_caller]
            #[inline]
            pub fn load(&self, order: Ordering) -> $value {
                self.0.load(order)
            }

            /// Writes the value.
            #[track_caller]
            #[inline]
            pub fn store(&self, val: $value, order: Ordering) {
                self.0.store(val, order);
            }

            /// Writes `new` if the value is `current`. Returns the old value.
            #[track_caller]
            #[inline]
            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                let change = |old| (old == current).then_some(new);
                self.0.update(&cell::COMPARE_EXCHANGE, [success, failure], change)
            }

            /// The same. It never fails spuriously, so that a schedule can be replayed.
            #[track_caller]
            #[inline]
            pub fn compare_exchange_weak(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                self.compare_exchange(current, new, success, failure)
            }

            /// Writes `new` if the value is `current`. Returns the old value.
            #[deprecated = "use `compare_exchange` or `compare_exchange_weak` instead"]
            #[track_caller]
            #[inline]
            pub fn compare_and_swap(&self, current: $value, new: $value, order: Ordering) -> $value {
                let failure = cell::on_failure(order);
                let (Ok(old) | Err(old)) = self.compare_exchange(current, new, order, failure);
                old
            }

            /// Loads, and then compares and exchanges until that succeeds or `f` gives `None`.
            #[track_caller]
            pub fn fetch_update<F>(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut f: F,
            ) -> Result<$value, $value>
            where
                F: FnMut($value) -> Option<$value>,
            {
                let mut old = self.load(fetch_order);
                while let Some(new) = f(old) {
                    match self.compare_exchange(old, new, set_order, fetch_order) {
                        Ok(old) => return Ok(old),
                        Err(now) => old = now,
                    }
                }
                Err(old)
            }

            /// The same as [`fetch_update`](Self::fetch_update).
            #[track_caller]
            pub fn try_update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                f: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                self.fetch_update(set_order, fetch_order, f)
            }

            /// Loads, and then compares and exchanges until that succeeds.
            #[track_caller]
            pub fn update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut f: impl FnMut($value) -> $value,
            ) -> $value {
                let (Ok(old) | Err(old)) = self.fetch_update(set_order, fetch_order, |v| Some(f(v)));
                old
            }

            fetches!($value, $value: swap SWAP |_, val| val;);

            $($methods)*
        }

        impl $(<$t>)? Default for $name $(<$t>)? {
            #[inline]
            fn default() -> Self {
                Self(Cell(Atomic::new(original::$name::default())))
            }
        }

        impl $(<$t>)? From<$value> for $name $(<$t>)? {
            #[inline]
            fn from(v: $value) -> Self {
                Self::new(v)
            }
        }

        impl $(<$t>)? std::fmt::Debug for $name $(<$t>)? {
            #[inline]
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Debug::fmt(&self.load(Ordering::Relaxed), f)
            }
        }

        keys! {
            [$($t)?] $name $(<$t>)? => |atomic| Value::Atomic(atomic.0.0.serial().unwrap_or_default());
        }
    };
}

macro_rules! bitwise {
    ($value:ty) => {
        fetches! { $value, $value:
            fetch_and AND |old, val| old & val;
            fetch_nand NAND |old, val| !(old & val);
            fetch_or OR |old, val| old | val;
            fetch_xor XOR |old, val| old ^ val;
        }
    };
}

macro_rules! integers {
    ($($name:ident $value:ty,)*) => {
        $(
            atomic!($name, $value, {
                bitwise!($value);
                fetches! { $value, $value:
                    fetch_add ADD |old, val| old.wrapping_add(val);
                    fetch_sub SUB |old, val| old.wrapping_sub(val);
                    fetch_max MAX |old, val| old.max(val);
                    fetch_min MIN |old, val| old.min(val);
                }
            });
        )*
    };
}

integers! {
    AtomicI8 i8,
    AtomicI16 i16,
    AtomicI32 i32,
    AtomicI64 i64,
    AtomicIsize isize,
    AtomicU8 u8,
    AtomicU16 u16,
    AtomicU32 u32,
    AtomicU64 u64,
    AtomicUsize usize,
}

atomic!(AtomicBool, bool, {
    bitwise!(bool);

    /// Negates the value, and returns the old one.
    #[track_caller]
    #[inline]
    pub fn fetch_not(&self, order: Ordering) -> bool {
        self.fetch_xor(true, order)
    }
});

atomic!(AtomicPtr<T>, *mut T, {
    fetches! { *mut T, usize:
        fetch_ptr_add ADD |old, val| old.wrapping_add(val);
        fetch_ptr_sub SUB |old, val| old.wrapping_sub(val);
        fetch_byte_add ADD |old, val| old.wrapping_byte_add(val);
        fetch_byte_sub SUB |old, val| old.wrapping_byte_sub(val);
        fetch_and AND |old, val| old.map_addr(|address| address & val);
        fetch_or OR |old, val| old.map_addr(|address| address | val);
        fetch_xor XOR |old, val| old.map_addr(|address| address ^ val);
    }
});

impl<T> std::fmt::Pointer for AtomicPtr<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Pointer::fmt(&self.load(Ordering::Relaxed), f)
    }
}

macro_rules! initialisers {
    ($($constant:ident: $name:ident = $value:expr;)*) => {
        $(
            #[doc = concat!("`", stringify!($name), "::new(", stringify!($value), ")`.")]
            #[deprecated = "the `new` function is now preferred"]
            #[allow(clippy::declare_interior_mutable_const, reason = "std has it")]
            pub const $constant: $name = $name::new($value);
        )*
    };
}

initialisers! {
    ATOMIC_BOOL_INIT: AtomicBool = false;
    ATOMIC_ISIZE_INIT: AtomicIsize = 0;
    ATOMIC_USIZE_INIT: AtomicUsize = 0;
}
