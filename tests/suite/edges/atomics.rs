use std::ptr::null_mut;

use pattrack::sync::atomic::Ordering::{Relaxed, SeqCst};
use pattrack::sync::atomic::{self, AtomicU8};

use super::{Order, Unseen};

macro_rules! each_type {
    ($($module:ident $type:ty, $zero:expr, $other:expr;)*) => {$(
        mod $module {
            use super::*;

            fn load(atomic: &$type) {
                atomic.load(Relaxed);
            }

            fn store(atomic: &$type) {
                atomic.store($zero, Relaxed);
            }

            fn fail_to_exchange(atomic: &$type) {
                atomic.compare_exchange($other, $zero, Relaxed, Relaxed).unwrap_err();
            }

            #[test]
            fn a_write_is_ordered_against_every_access() {
                Order::in_turn(Default::default, store, load).assert_fixed();
                Order::in_turn(Default::default, load, store).assert_fixed();
                Order::in_turn(Default::default, store, store).assert_fixed();
                Order::in_turn(Default::default, store, fail_to_exchange).assert_fixed();
            }

            #[test]
            fn reads_and_other_atomics_are_unordered() {
                Order::in_turn(Default::default, load, load).assert_free();
                Order::in_turn(Default::default, fail_to_exchange, load).assert_free();
                Order::in_turn(<[_; 2]>::default, |[a, _]| store(a), |[_, b]| store(b)).assert_free();
            }
        }
    )*};
}

each_type! {
    of_bool atomic::AtomicBool, false, true;
    of_i8 atomic::AtomicI8, 0, 1;
    of_i16 atomic::AtomicI16, 0, 1;
    of_i32 atomic::AtomicI32, 0, 1;
    of_i64 atomic::AtomicI64, 0, 1;
    of_isize atomic::AtomicIsize, 0, 1;
    of_u8 atomic::AtomicU8, 0, 1;
    of_u16 atomic::AtomicU16, 0, 1;
    of_u32 atomic::AtomicU32, 0, 1;
    of_u64 atomic::AtomicU64, 0, 1;
    of_usize atomic::AtomicUsize, 0, 1;
    of_pointer atomic::AtomicPtr<u8>, null_mut(), null_mut::<u8>().wrapping_add(1);
}

#[test]
fn every_update_is_a_write() {
    let updates: [fn(&AtomicU8); 11] = [
        |a| _ = a.swap(1, Relaxed),
        |a| _ = a.fetch_add(1, Relaxed),
        |a| _ = a.fetch_sub(1, Relaxed),
        |a| _ = a.fetch_and(1, Relaxed),
        |a| _ = a.fetch_nand(1, Relaxed),
        |a| _ = a.fetch_or(1, Relaxed),
        |a| _ = a.fetch_xor(1, Relaxed),
        |a| _ = a.fetch_max(1, Relaxed),
        |a| _ = a.fetch_min(1, Relaxed),
        |a| _ = a.compare_exchange_weak(0, 1, Relaxed, Relaxed),
        |a| _ = a.fetch_update(Relaxed, Relaxed, Some),
    ];
    for update in updates {
        Order::in_turn(AtomicU8::default, update, |a| _ = a.load(Relaxed)).assert_fixed();
    }
}

#[test]
fn owning_an_atomic_follows_every_use() {
    let new = || Unseen::new(AtomicU8::new(0));
    let load = |a: &Unseen<AtomicU8>| _ = a.with(|a| a.load(Relaxed));
    Order::in_turn(new, load, |a| a.with(|a| *a.get_mut() = 1)).assert_fixed();
    Order::in_turn(new, load, |a| _ = a.take().into_inner()).assert_fixed();
}

#[test]
fn fences_alone_order_nothing() {
    Order::in_turn(
        || (),
        |()| atomic::fence(SeqCst),
        |()| atomic::fence(SeqCst),
    )
    .assert_free();
}
