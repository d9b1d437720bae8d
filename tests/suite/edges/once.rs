use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use pattrack::once_cell::sync::{Lazy, OnceCell};
use pattrack::sync::{LazyLock, Once, OnceLock};
use pattrack::{Check, parking_lot};

use super::{Order, Unseen};

/// `init` makes the value unless it is there, and `is_done` looks without making it.
macro_rules! each_type {
    ($($module:ident: $type:ty = $new:expr, $init:expr, $is_done:expr;)*) => {$(
        mod $module {
            use super::*;

            const INIT: fn(&$type) = $init;
            const IS_DONE: fn(&$type) -> bool = $is_done;

            fn done() -> $type {
                let once = $new;
                INIT(&once);
                once
            }

            #[test]
            fn every_look_keeps_its_side_of_the_initialiser() {
                Order::in_turn(|| $new, INIT, INIT).assert_fixed();
                Order::in_turn(|| $new, INIT, |once| assert!(IS_DONE(once))).assert_fixed();
                Order::in_turn(|| $new, |once| assert!(!IS_DONE(once)), INIT).assert_fixed();
            }

            #[test]
            fn looks_on_one_side_are_unordered() {
                Order::in_turn(done, INIT, INIT).assert_free();
                Order::in_turn(done, |once| assert!(IS_DONE(once)), INIT).assert_free();
                let miss = |once: &$type| assert!(!IS_DONE(once));
                Order::in_turn(|| $new, miss, miss).assert_free();
            }
        }
    )*};
}

each_type! {
    of_once: Once = Once::new(), |o| o.call_once(|| ()), Once::is_completed;
    of_once_lock: OnceLock<u8> = OnceLock::new(), |c| _ = c.set(1), |c| c.get().is_some();
    of_lazy_lock: LazyLock<u8> = LazyLock::default(), |l| assert_eq!(**l, 0), |l| LazyLock::get(l).is_some();
    of_once_cell: OnceCell<u8> = OnceCell::new(), |c| _ = c.set(1), |c| c.get().is_some();
    of_lazy: Lazy<u8> = Lazy::default(), |l| assert_eq!(**l, 0), |l| Lazy::get(l).is_some();
    of_parking_lot: parking_lot::Once = parking_lot::Once::new(), |o| o.call_once(|| ()), |o| o.state().done();
}

fn poison(once: &Once) {
    let call = || once.call_once(|| resume_unwind(Box::new(())));
    catch_unwind(AssertUnwindSafe(call)).unwrap_err();
}

#[test]
fn a_wait_follows_the_initialiser() {
    Order::in_turn(Once::new, |once| once.call_once(|| ()), Once::wait).assert_fixed();
    Order::in_turn(
        OnceLock::new,
        |cell| _ = cell.set(1),
        |cell| _ = cell.wait(),
    )
    .assert_fixed();
}

#[test]
fn a_second_attempt_follows_the_failure_of_the_first() {
    let retry = |once: &Once| once.call_once_force(|state| assert!(state.is_poisoned()));
    Order::in_turn(Once::new, poison, retry).assert_fixed();
    let fail = |cell: &OnceCell<u8>| cell.get_or_try_init(|| Err(())).unwrap_err();
    Order::in_turn(OnceCell::new, fail, fail).assert_fixed();
}

#[test]
fn owning_a_cell_follows_every_look() {
    Order::in_turn(
        || Unseen::new(OnceLock::from(1)),
        |cell| assert!(cell.with(|cell| cell.get().is_some())),
        |cell| assert_eq!(cell.take().into_inner(), Some(1)),
    )
    .assert_fixed();
}

#[test]
fn poison_from_a_run_stays_in_that_run() {
    static ONCE: Once = Once::new();
    let outcome = Check::new().runs(1).run(|| {
        poison(&ONCE);
        catch_unwind(|| ONCE.wait()).unwrap_err();
    });
    assert!(outcome.passed(), "{outcome}");
    ONCE.call_once(|| ());
}
