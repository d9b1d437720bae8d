//! Atomic operations, as LLVM's `tsan` pass calls them.
//!
//! Each is sequentially consistent here, whatever its ordering, which is only logged.

use std::ffi::c_int;
use std::sync::atomic::Ordering::{self, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64, fence};

use super::{link, memory};
use crate::library::linux::arch;
use crate::library::run::Turn;
use crate::protocol::{Atomic, Op, Operand, Target};

/// The value of an atomic.
trait Word: Copy + Eq {
    /// # Safety
    ///
    /// `atomic` is valid and aligned.
    unsafe fn load(atomic: *mut Self) -> Self;

    /// Gives the value that it found.
    ///
    /// # Safety
    ///
    /// `atomic` is valid and aligned.
    unsafe fn compare_exchange(atomic: *mut Self, old: Self, new: Self) -> Self;

    /// What the log has for it.
    fn logged(self) -> u64;
}

macro_rules! words {
    ($($word:ty: $atomic:ty),*) => {$(
        impl Word for $word {
            unsafe fn load(atomic: *mut Self) -> Self {
                // SAFETY: the caller's.
                unsafe { <$atomic>::from_ptr(atomic) }.load(SeqCst)
            }

            unsafe fn compare_exchange(atomic: *mut Self, old: Self, new: Self) -> Self {
                // SAFETY: the caller's.
                let atomic = unsafe { <$atomic>::from_ptr(atomic) };
                atomic.compare_exchange(old, new, SeqCst, SeqCst).unwrap_or_else(|found| found)
            }

            fn logged(self) -> u64 {
                self.into()
            }
        }
    )*};
}

words!(u8: AtomicU8, u16: AtomicU16, u32: AtomicU32, u64: AtomicU64);

impl Word for u128 {
    unsafe fn load(atomic: *mut Self) -> Self {
        // SAFETY: the caller's.
        unsafe { Self::compare_exchange(atomic, 0, 0) }
    }

    unsafe fn compare_exchange(atomic: *mut Self, old: Self, new: Self) -> Self {
        // SAFETY: the caller's, and the compiler would have used the same instruction.
        unsafe { arch::compare_exchange_128(atomic, old, new) }
    }

    fn logged(self) -> u64 {
        self as u64 ^ (self >> 64) as u64
    }
}

fn ordering(number: c_int) -> Ordering {
    match number {
        0 => Ordering::Relaxed,
        1 | 2 => Ordering::Acquire,
        3 => Ordering::Release,
        4 => Ordering::AcqRel,
        _ => SeqCst,
    }
}

/// Makes an operation that stores what `update` gives for the old value, if anything, and gives
/// the old value. `describe` gives its kind, its ordering and its new value.
///
/// # Safety
///
/// `atomic` is valid and aligned.
#[inline(always)]
unsafe fn operate<W: Word>(
    atomic: *mut W,
    update: impl Fn(W) -> Option<W>,
    describe: impl FnOnce(W) -> (Op, c_int, W),
) -> W {
    // SAFETY: the caller's.
    let load = || unsafe { W::load(atomic) };
    let mut turn = (!link::is_muted()).then(Turn::enter).flatten();
    if let Some(turn) = &mut turn {
        let found = load();
        let is_read = update(found).is_none_or(|new| new == found);
        turn.announce(Some(Target::Memory(atomic as u64)), is_read);
    }
    let mut old = load();
    while let Some(new) = update(old) {
        // SAFETY: the caller's.
        match unsafe { W::compare_exchange(atomic, old, new) } {
            found if found == old => break,
            found => old = found,
        }
    }
    if let Some(turn) = &mut turn {
        let (op, order, new) = describe(old);
        memory::note_object(atomic as usize);
        let (size, ordering) = (size_of::<W>() as u8, ordering(order));
        let values = Atomic {
            size,
            ordering,
            old: old.logged(),
            new: new.logged(),
        };
        turn.record(op, Operand::Atomic(atomic as u64, values));
    }
    old
}

macro_rules! hooks {
    ($module:ident, $bits:literal, $word:ty) => {
        mod $module {
            use super::*;

            hooks!(@define $bits, fn load(atomic: *mut $word, order: c_int) -> $word {
                operate(atomic, |_| None, |old| (Op::Load, order, old))
            });
            hooks!(@define $bits, fn compare_exchange_val(
                atomic: *mut $word, expected: $word, new: $word, success: c_int, failure: c_int
            ) -> $word {
                operate(atomic, |old| (old == expected).then_some(new), |old| match old == expected {
                    true => (Op::CompareExchange, success, new),
                    false => (Op::FailedCompareExchange, failure, new),
                })
            });
            hooks!(@update $bits, $word, store, Store, |_, value| value);
            hooks!(@update $bits, $word, exchange, Swap, |_, value| value);
            hooks!(@update $bits, $word, fetch_add, FetchAdd, <$word>::wrapping_add);
            hooks!(@update $bits, $word, fetch_sub, FetchSub, <$word>::wrapping_sub);
            hooks!(@update $bits, $word, fetch_and, FetchAnd, |old, value| old & value);
            hooks!(@update $bits, $word, fetch_or, FetchOr, |old, value| old | value);
            hooks!(@update $bits, $word, fetch_xor, FetchXor, |old, value| old ^ value);
            hooks!(@update $bits, $word, fetch_nand, FetchNand, |old, value| !(old & value));
        }
    };
    (@update $bits:literal, $word:ty, $name:ident, $op:ident, $apply:expr) => {
        hooks!(@define $bits, fn $name(atomic: *mut $word, value: $word, order: c_int) -> $word {
            let apply: fn($word, $word) -> $word = $apply;
            operate(atomic, |old| Some(apply(old, value)), |old| (Op::$op, order, apply(old, value)))
        });
    };
    (@define $bits:literal, fn $name:ident($($argument:ident: $type:ty),*) -> $word:ty { $($body:tt)* }) => {
        #[cfg_attr(
            pattrack_export,
            unsafe(export_name = concat!("__tsan_atomic", $bits, "_", stringify!($name)))
        )]
        #[allow(improper_ctypes_definitions, reason = "`u128` is passed as LLVM's `i128` is")]
        pub(super) unsafe extern "C" fn $name($($argument: $type),*) -> $word {
            // SAFETY: the program was about to make this operation itself.
            unsafe { $($body)* }
        }
    };
}

hooks!(bits_8, 8, u8);
hooks!(bits_16, 16, u16);
hooks!(bits_32, 32, u32);
hooks!(bits_64, 64, u64);
hooks!(bits_128, 128, u128);

/// A fence is no event, since a run is sequentially consistent anyway.
#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_atomic_thread_fence"))]
extern "C" fn thread_fence(_: c_int) {
    fence(SeqCst);
}

/// The call is all that it takes.
#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_atomic_signal_fence"))]
extern "C" fn signal_fence(_: c_int) {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outside_a_run_each_hook_does_what_the_operation_does() {
        let mut word = 0b1100_u8;
        let atomic = &raw mut word;
        // SAFETY: the word is alive.
        unsafe {
            assert_eq!(bits_8::fetch_and(atomic, 0b1010, 0), 0b1100);
            assert_eq!(bits_8::fetch_or(atomic, 0b0011, 0), 0b1000);
            assert_eq!(bits_8::fetch_xor(atomic, 0b0110, 0), 0b1011);
            assert_eq!(bits_8::fetch_nand(atomic, 0b0101, 0), 0b1101);
            assert_eq!(bits_8::fetch_add(atomic, 10, 0), 0b1111_1010);
            assert_eq!(bits_8::fetch_sub(atomic, 5, 0), 4);
            assert_eq!(bits_8::exchange(atomic, 7, 0), 255);
            assert_eq!(bits_8::compare_exchange_val(atomic, 6, 1, 0, 0), 7);
            assert_eq!(bits_8::compare_exchange_val(atomic, 7, 2, 0, 0), 7);
            assert_eq!(bits_8::load(atomic, 0), 2);
        }
    }

    #[test]
    #[cfg(not(target_arch = "riscv64"))]
    fn both_halves_of_128_bits_count() {
        let mut word = u128::from(u64::MAX);
        let atomic = &raw mut word;
        // SAFETY: the word is alive.
        unsafe {
            bits_128::fetch_add(atomic, 1, 0);
            assert_eq!(bits_128::compare_exchange_val(atomic, 0, 9, 0, 0), 1 << 64);
            bits_128::compare_exchange_val(atomic, 1 << 64, 3 << 64 | 5, 0, 0);
            assert_eq!(bits_128::load(atomic, 0), 3 << 64 | 5);
        }
    }
}
