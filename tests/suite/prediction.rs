//! One free run, and what is predicted from it.

use std::sync::Arc;

use pattrack::FindingKind::{Observed, Predicted};
use pattrack::sync::Mutex;
use pattrack::{Check, Hashed, Id, Outcome, event, thread, traced};

use crate::support::{Gate, assert_finds, assert_passes, assert_says, in_turn};

fn once(pattern: &str, body: impl Fn() + Send + Sync + 'static) -> Outcome {
    Check::new().forbid(pattern).runs(1).run(body)
}

#[test]
fn a_violation_is_observed_only_if_the_run_had_that_order() {
    let body = || in_turn(|| event!(early), || event!(late));
    assert_finds(&once("early -> late", body), Observed);
    assert_finds(&once("late -> early", body), Predicted);
}

#[test]
fn the_real_order_of_lock_operations_counts_when_a_pattern_names_them() {
    let body = || {
        let (busy, idle) = (Mutex::new(()), Mutex::new(()));
        let many = || (0..5000).for_each(|_| drop(busy.lock()));
        in_turn(many, || drop(idle.lock()));
    };
    let pattern = r#""thread 2": Mutex::lock -> "thread 1": Mutex::lock"#;
    assert_finds(&once(pattern, body), Predicted);
}

#[test]
fn one_run_calls_the_body_once_even_when_it_fails() {
    let calls = Arc::new(std::sync::Mutex::new(0));
    let counted = Arc::clone(&calls);
    let outcome = once("late -> early", move || {
        *counted.lock().unwrap() += 1;
        in_turn(|| event!(early), || event!(late));
    });
    assert_eq!((outcome.passed(), outcome.runs()), (false, 1));
    assert_eq!(*calls.lock().unwrap(), 1);
}

#[test]
fn an_id_survives_a_move_and_is_never_reused() {
    let moved = once("early(x) -> late(x)", || {
        let id = Id::new();
        event!(early(id));
        let boxed = Box::new(id);
        event!(late(boxed));
    });
    assert_finds(&moved, Observed);
    assert_passes(&once("late(x) -> early(x)", || {
        let original = Id::new();
        event!(late(original));
        for _ in 0..3 {
            let id = original.clone();
            event!(early(id));
            event!(late(id));
        }
    }));
}

#[test]
fn keys_of_every_size_are_compared_by_value() {
    fn are_equal(body: fn()) -> bool {
        !once("early(x) -> late(x)", body).passed()
    }
    macro_rules! compare {
        ($one:expr, $other:expr) => {
            are_equal(|| {
                event!(early($one));
                event!(late($other));
            })
        };
    }
    assert!(compare!(7u8, 7i64));
    assert!(compare!(-1i8, -1i128));
    assert!(compare!(u64::MAX, i128::from(u64::MAX)));
    assert!(compare!(u128::MAX, u128::MAX));
    assert!(compare!("é".repeat(100_000), "é".repeat(100_000).as_str()));
    assert!(compare!(Hashed((1, "a")), Hashed((1, "a"))));
    assert!(!compare!(u128::MAX, -1));
    assert!(!compare!(1u32 << 28, 0));
    assert!(!compare!(1, true));
    assert!(!compare!("ab", "ab\0"));
    assert!(!compare!(Hashed((1, "a")), Hashed((1, "b"))));
}

struct Pool {
    id: Id,
}

#[traced(id = self.id)]
impl Pool {
    fn lend(&self) {}

    fn shut(self) {}
}

#[test]
fn ownership_orders_the_last_owner_after_every_user() {
    assert_passes(&once("Pool::shut(p) -> Pool::lend(p)", || {
        let pool = Arc::new(Pool { id: Id::new() });
        let lender = Arc::clone(&pool);
        in_turn(
            move || lender.lend(),
            move || Arc::into_inner(pool).unwrap().shut(),
        );
    }));
}

#[test]
fn a_call_that_drops_its_object_still_has_an_exit() {
    let outcome = once("Pool::lend(p) -> Pool::shut.exit(p)", || {
        let pool = Pool { id: Id::new() };
        pool.lend();
        pool.shut();
    });
    assert_finds(&outcome, Observed);
}

#[test]
fn parallel_tests_do_not_see_each_other_through_a_static() {
    static SHARED: Mutex<()> = Mutex::new(());
    let (left, right) = (Gate::default(), Gate::default());
    let check = |mine: &Gate, theirs: &Gate, role: u8| {
        let (mine, theirs) = (mine.clone(), theirs.clone());
        once("t1: ping -> t2: ping", move || {
            mine.open();
            theirs.pass();
            for _ in 0..2000 {
                let _guard = SHARED.lock().unwrap();
                event!(ping(role));
            }
        })
    };
    std::thread::scope(|s| {
        let other = s.spawn(|| check(&right, &left, 1));
        assert_passes(&check(&left, &right, 0));
        assert_passes(&other.join().unwrap());
    });
}

#[test]
fn what_a_thread_local_does_in_its_destructor_is_recorded() {
    struct Farewell;
    impl Drop for Farewell {
        fn drop(&mut self) {
            event!(early);
        }
    }
    thread_local!(static FAREWELL: Farewell = const { Farewell });
    let outcome = once("early -> late", || {
        thread::spawn(|| FAREWELL.with(|_| ())).join().unwrap();
        event!(late);
    });
    assert_eq!(outcome.passed(), cfg!(not(unix)), "{outcome}");
}

#[test]
fn the_report_has_columns_locks_places_and_the_next_command() {
    let line = line!();
    let outcome = Check::new().forbid("late(n) -> early(n)").run(|| {
        let lock = Mutex::new(());
        thread::scope(|s| {
            let worker = thread::Builder::new().name("worker".to_owned());
            let work = || {
                let _guard = lock.lock().unwrap();
                event!(early(4));
            };
            worker.spawn_scoped(s, work).unwrap().join().unwrap();
            event!(late(5));
            s.spawn(work);
            s.spawn(|| event!(late(4)));
        });
    });
    let place = format!("{}:{}", file!(), line + 7);
    let command = "cargo test prediction::the_report_has_columns";
    assert_says(
        &outcome,
        &["violation", "n = 4", "Mutex#1", &place, command],
    );

    let json = serde_json::to_value(&outcome).unwrap();
    assert_eq!(json["passed"], false);
    assert_eq!(json["runs"], outcome.runs());
    assert_eq!(json["violations"][0]["steps"].as_array().unwrap().len(), 2);
}
