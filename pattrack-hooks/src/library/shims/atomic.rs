//! Atomic operations, as LLVM's `tsan` pass calls them.
//!
//! The memory itself always has the last store in modification order. Where memory is watched, the
//! model may have an operation read an older one. Elsewhere each is sequentially consistent.

use std::ffi::c_int;
use std::sync::atomic::Ordering::{self, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64, fence};

use super::{link, objects, spurious};
use crate::library::linux::arch;
use crate::library::role;
use crate::library::run::{Turn, watch};
use crate::memory::{self, Update};
use crate::protocol::{Atomic, Op, Operand, Target};

/// The value of an atomic.
trait Word: Copy + Eq + Into<u128> {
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

    fn truncate(value: u128) -> Self;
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

            fn truncate(value: u128) -> Self {
                value as Self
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

    fn truncate(value: u128) -> Self {
        value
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

/// Makes `update` on the memory itself, and gives the old value.
///
/// # Safety
///
/// `atomic` is valid and aligned.
#[inline(always)]
unsafe fn apply<W: Word>(atomic: *mut W, update: Update) -> W {
    // SAFETY: the caller's.
    let mut old = unsafe { W::load(atomic) };
    while let Some(new) = update.stored(old.into()) {
        // SAFETY: the caller's.
        match unsafe { W::compare_exchange(atomic, old, W::truncate(new)) } {
            found if found == old => break,
            found => old = found,
        }
    }
    old
}

/// Whether `address` is in one of the statics that std keeps for itself. Their operations are no
/// places to switch, and order nothing.
#[inline]
fn is_bookkeeping(address: usize) -> bool {
    let Some(process) = role::process() else {
        return false;
    };
    address.wrapping_sub(process.bias) < process.end
        && process.bookkeeping.iter().any(|it| it.contains(&address))
}

/// Makes an operation, and gives the value that the program is to take for the old one.
///
/// # Safety
///
/// `pointer` is valid and aligned.
#[inline(always)]
unsafe fn operate<W: Word>(pointer: *mut W, op: Op, order: c_int, update: Update) -> W {
    // SAFETY: the caller's.
    let make = |update| unsafe { apply(pointer, update) };
    let atomic = memory::Atomic {
        address: pointer as usize,
        size: size_of::<W>(),
        ordering: ordering(order),
        update,
    };
    if is_bookkeeping(atomic.address) {
        return make(update);
    } else if op == Op::CompareExchange {
        watch(|watcher| watcher.prepare_exchange(atomic.range()));
    }
    let Some(mut turn) = (!link::is_muted() && !role::IS_IN_OVERTIME.load(Ordering::Relaxed))
        .then(Turn::enter)
        .flatten()
    else {
        let old = make(update);
        // What a wrapper does is no event of the program's, but it orders threads all the same.
        watch(|watcher| watcher.atomic(&atomic, old.into(), None, |_, _| 0));
        return old;
    };
    let found = make(Update::Load).into();
    let is_read = update.stored(found).is_none_or(|new| new == found);
    turn.announce(Some(Target::Memory(pointer as u64)), is_read);
    let (old, new) = match turn.make_atomic(&atomic, make(Update::Load).into()) {
        Some(outcome) if !outcome.is_latest || outcome.new.is_none() => (outcome.old, outcome.new),
        // Another process may have changed the value meanwhile.
        _ => {
            let old = make(update).into();
            (old, update.stored(old))
        }
    };
    let (op, wanted) = match (update, new) {
        (Update::CompareExchange { new, .. }, None) => (Op::FailedCompareExchange, new),
        _ => (op, new.unwrap_or(old)),
    };
    objects::note_object(atomic.address);
    let logged = |value: u128| value as u64 ^ (value >> 64) as u64;
    let values = Atomic {
        size: atomic.size as u8,
        ordering: atomic.ordering(new.is_some()),
        old: logged(old),
        new: logged(wanted),
    };
    turn.record(op, Operand::Atomic(pointer as u64, values));
    if matches!(update, Update::CompareExchange { expected, .. } if expected == old && new.is_none())
    {
        // SAFETY: the watcher lets no other exchange fail so.
        unsafe { spurious::fail_caller() };
    }
    W::truncate(old)
}

/// LLVM passes a value that is narrower than `$argument` with anything in its upper bits.
macro_rules! hooks {
    ($module:ident, $bits:literal, $word:ty, $argument:ty) => {
        mod $module {
            use super::*;

            fn widen(value: $argument) -> u128 {
                <$word>::truncate(value.into()).into()
            }

            hooks!(@define $bits, fn load(atomic: *mut $word, order: c_int) -> $word {
                operate(atomic, Op::Load, order, Update::Load)
            });
            hooks!(@define $bits, fn store(atomic: *mut $word, value: $argument, order: c_int) -> $word {
                operate(atomic, Op::Store, order, Update::Store(widen(value)))
            });
            hooks!(@define $bits, fn compare_exchange_val(
                atomic: *mut $word, expected: $argument, new: $argument, success: c_int, failure: c_int
            ) -> $word {
                let (expected, new, failure) = (widen(expected), widen(new), ordering(failure));
                let update = Update::CompareExchange { expected, new, failure };
                operate(atomic, Op::CompareExchange, success, update)
            });
            hooks!(@update $bits, $word, $argument, exchange, Swap, |_, value| value);
            hooks!(@update $bits, $word, $argument, fetch_add, FetchAdd, u128::wrapping_add);
            hooks!(@update $bits, $word, $argument, fetch_sub, FetchSub, u128::wrapping_sub);
            hooks!(@update $bits, $word, $argument, fetch_and, FetchAnd, |old, value| old & value);
            hooks!(@update $bits, $word, $argument, fetch_or, FetchOr, |old, value| old | value);
            hooks!(@update $bits, $word, $argument, fetch_xor, FetchXor, |old, value| old ^ value);
            hooks!(@update $bits, $word, $argument, fetch_nand, FetchNand, |old, value| !(old & value));
        }
    };
    (@update $bits:literal, $word:ty, $argument:ty, $name:ident, $op:ident, $apply:expr) => {
        hooks!(@define $bits, fn $name(atomic: *mut $word, value: $argument, order: c_int) -> $word {
            const APPLY: fn(u128, u128) -> u128 = $apply;
            let apply = |old, value| <$word>::truncate(APPLY(old, value)).into();
            operate(atomic, Op::$op, order, Update::Apply(apply, widen(value)))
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

hooks!(bits_8, 8, u8, u32);
hooks!(bits_16, 16, u16, u32);
hooks!(bits_32, 32, u32, u32);
hooks!(bits_64, 64, u64, u64);
hooks!(bits_128, 128, u128, u128);

/// A fence is no event, since no other thread can tell when it was made.
#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_atomic_thread_fence"))]
extern "C" fn thread_fence(order: c_int) {
    fence(SeqCst);
    watch(|watcher| watcher.fence(ordering(order)));
}

#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_atomic_signal_fence"))]
extern "C" fn signal_fence(order: c_int) {
    watch(|watcher| watcher.compiler_fence(ordering(order)));
}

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
            assert_eq!(
                bits_8::compare_exchange_val(atomic, 0xab07, 0xcd02, 0, 0),
                7
            );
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
