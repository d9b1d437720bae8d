//! One source, `cases`, gives the same results against the originals and against their mirrors.

#![allow(clippy::duplicate_mod, reason = "it is compiled once against each")]

mod mirror;
mod original;

use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};

use pattrack::Check;

/// What a case saw.
#[derive(Default)]
struct Log(Vec<String>);

impl Log {
    fn of(case: fn(&mut Log)) -> Vec<String> {
        let mut log = Self::default();
        case(&mut log);
        assert!(!log.0.is_empty());
        log.0
    }

    #[track_caller]
    fn see(&mut self, value: impl Debug) {
        let at = panic::Location::caller();
        self.0.push(format!("{at}: {value:?}"));
    }

    /// Sees the result of `f`, or the message that it panics with.
    #[track_caller]
    fn attempt<T: Debug>(&mut self, f: impl FnOnce() -> T) {
        self.see(panic::catch_unwind(AssertUnwindSafe(f)).map_err(|payload| {
            let text = payload.downcast_ref::<String>().cloned();
            text.or_else(|| Some(payload.downcast_ref::<&str>()?.to_string()))
        }));
    }
}

/// Unwinds without printing anything.
fn fail<T>() -> T {
    panic::resume_unwind(Box::new("on purpose"))
}

/// Sees which of the common traits each type has.
macro_rules! see_traits {
    ($log:ident: $($type:ty),* $(,)?) => {$(
        see_traits!(@ $log, $type: Send, Sync, Unpin, std::panic::UnwindSafe,
            std::panic::RefUnwindSafe, Clone, Copy, Default, Eq, std::fmt::Display);
    )*};
    (@ $log:ident, $type:ty: $($trait:path),*) => {$({
        // An inherent constant hides a trait's, but only where its bound holds.
        struct Probe<T: ?Sized>(std::marker::PhantomData<T>);
        #[allow(dead_code, reason = "one of the two is hidden")]
        trait Lacks {
            const HAS: bool = false;
        }
        impl<T: ?Sized> Lacks for Probe<T> {}
        #[allow(dead_code, reason = "one of the two is hidden")]
        impl<T: ?Sized + $trait> Probe<T> {
            const HAS: bool = true;
        }
        $log.see((stringify!($type: $trait), Probe::<$type>::HAS));
    })*};
}
use see_traits;

fn assert_same(expected: &[String], actual: &[String]) {
    let pairs = expected.iter().zip(actual);
    let differences: Vec<_> = pairs.filter(|(a, b)| a != b).collect();
    assert!(differences.is_empty(), "original, mirror: {differences:#?}");
    assert_eq!(expected.len(), actual.len());
}

fn compare(original: fn(&mut Log), mirror: fn(&mut Log)) {
    let expected = Log::of(original);
    assert_same(&expected, &Log::of(mirror));
    let outcome = Check::new().runs(4).run(move || {
        pattrack::event!(compare);
        assert_same(&expected, &Log::of(mirror));
    });
    assert!(outcome.passed(), "{outcome}");
}

macro_rules! cases {
    ($($module:ident: $($case:ident)*;)*) => {$(
        mod $module {
            use super::{compare, mirror, original};
            $(
                #[test]
                fn $case() {
                    compare(original::cases::$module::$case, mirror::cases::$module::$case);
                }
            )*
        }
    )*};
}

cases! {
    atomics: integers booleans pointers;
    cells: once once_lock lazy_lock once_cell lazy;
    channels: unbounded bounded rendezvous drops;
    locks: mutex rwlock condvar wait_while_unwinding barrier;
    parking: mutexes reentrant rwlock upgrades waiting_writer condvar once raw;
    threads: handles scopes;
    types: std_traits parking_lot_traits once_cell_traits lifetimes;
}
