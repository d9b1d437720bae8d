//! What must not go wrong in a steered run.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pattrack::FindingKind::{Panic, Predicted};
use pattrack::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use pattrack::sync::{Condvar, Mutex};
use pattrack::{Check, event, thread};

use crate::support::{assert_finds, assert_passes, assert_says, in_turn, in_turn_at_first};

/// One thread sets a flag in two steps, and another waits for it by calling `pause` in a loop.
fn poll(pause: fn()) {
    let (step, done) = (Mutex::new(0), AtomicBool::new(false));
    thread::scope(|s| {
        s.spawn(|| {
            while !(*step.lock().unwrap() == 1 && done.load(SeqCst)) {
                pause();
            }
        });
        s.spawn(|| {
            *step.lock().unwrap() = 1;
            done.store(true, SeqCst);
        });
    });
}

#[test]
fn a_hold_ends_when_another_thread_spins_or_polls() {
    let pauses: [fn(); 3] = [
        || (),
        || thread::yield_now(),
        || thread::sleep(Duration::from_micros(200)),
    ];
    for pause in pauses {
        let outcome = Check::new().runs(12).run(move || poll(pause));
        assert_passes(&outcome);
        assert_eq!(outcome.runs(), 12);
    }
}

#[test]
fn a_thread_that_spins_out_of_sight_loses_its_turn() {
    assert_passes(&Check::new().runs(4).run(|| {
        let flag = std::sync::atomic::AtomicBool::new(false);
        thread::scope(|s| {
            s.spawn(|| {
                while !flag.load(SeqCst) {
                    std::hint::spin_loop();
                }
            });
            s.spawn(|| {
                event!(raise);
                flag.store(true, SeqCst);
            });
        });
    }));
}

#[test]
fn a_thread_that_blocks_out_of_sight_loses_its_turn() {
    assert_passes(&Check::new().runs(10).run(|| {
        let (unseen, count) = (std::sync::Mutex::new(()), AtomicUsize::new(0));
        let increment = || {
            let _guard = unseen.lock().unwrap();
            count.store(count.load(SeqCst) + 1, SeqCst);
        };
        thread::scope(|s| {
            s.spawn(increment);
            s.spawn(increment);
        });
        assert_eq!(count.into_inner(), 2);
    }));
}

#[test]
fn sleeps_and_timeouts_last_their_full_length() {
    const LENGTH: Duration = Duration::from_millis(3);
    assert_passes(&Check::new().runs(6).run(|| {
        let (lock, never) = (Mutex::new(()), Condvar::new());
        let lasts = |wait: &dyn Fn()| {
            let started = Instant::now();
            wait();
            assert!(started.elapsed() >= LENGTH);
        };
        thread::scope(|s| {
            s.spawn(|| lasts(&|| thread::sleep(LENGTH)));
            lasts(&|| drop(never.wait_timeout_while(lock.lock().unwrap(), LENGTH, |()| true)));
        });
    }));
}

#[test]
fn a_hold_never_makes_a_timeout_fire_beyond_the_delay() {
    let is_steered = Arc::new(std::sync::atomic::AtomicBool::new(false));
    assert_passes(
        &Check::new()
            .max_delay(Duration::ZERO)
            .runs(60)
            .run(move || {
                // So short that the worker would often miss it, were it not for the steering.
                let limit = match is_steered.swap(true, SeqCst) {
                    true => Duration::from_millis(3),
                    false => Duration::from_secs(600),
                };
                let (done, changed) = (Mutex::new(false), Condvar::new());
                thread::scope(|s| {
                    s.spawn(|| {
                        drop(done.lock());
                        thread::sleep(Duration::from_millis(2));
                        *done.lock().unwrap() = true;
                        changed.notify_one();
                    });
                    s.spawn(|| thread::sleep(Duration::from_millis(2)));
                    let guard = done.lock().unwrap();
                    let (_guard, result) = changed
                        .wait_timeout_while(guard, limit, |done| !*done)
                        .unwrap();
                    assert!(!result.timed_out());
                });
            }),
    );
}

#[test]
fn a_hold_outlasts_a_sleep_that_was_meant_to_order_two_threads() {
    let outcome = Check::new().runs(30).run(|| {
        let ready = AtomicBool::new(false);
        thread::scope(|s| {
            s.spawn(|| ready.store(true, SeqCst));
            s.spawn(|| {
                thread::sleep(Duration::from_millis(10));
                assert!(ready.load(SeqCst));
            });
        });
    });
    assert_finds(&outcome, Panic);
}

#[test]
fn threads_keep_their_own_thread_locals() {
    thread_local!(static OWN: std::cell::Cell<u8> = const { std::cell::Cell::new(0) });
    assert_passes(&Check::new().runs(10).run(|| {
        let lock = Mutex::new(());
        thread::scope(|s| {
            for value in [1, 2] {
                let lock = &lock;
                s.spawn(move || {
                    assert_eq!(OWN.replace(value), 0);
                    drop(lock.lock());
                    assert_eq!(OWN.get(), value);
                });
            }
        });
    }));
}

#[test]
fn a_seed_always_gives_the_same_schedules() {
    let schedules = |seed| {
        let orders = Arc::new(std::sync::Mutex::new(Vec::new()));
        let seen = Arc::clone(&orders);
        assert_passes(&Check::new().seed(seed).runs(25).run(move || {
            let order = Mutex::new(String::new());
            thread::scope(|s| {
                for name in ['a', 'b', 'c'] {
                    let order = &order;
                    s.spawn(move || (0..3).for_each(|_| order.lock().unwrap().push(name)));
                }
            });
            seen.lock().unwrap().push(order.into_inner().unwrap());
        }));
        // The first run is free.
        orders.lock().unwrap().split_off(1)
    };
    assert_eq!(schedules(1), schedules(1));
    assert_ne!(schedules(1), schedules(2));
}

#[test]
fn a_body_with_one_thread_runs_once() {
    assert_eq!(Check::new().run(|| event!(raise)).runs(), 1);
}

#[test]
fn a_prediction_is_reproduced_on_real_threads() {
    let is_first = Arc::new(std::sync::atomic::AtomicBool::new(true));
    let outcome = Check::new().forbid("lower -> raise").run(move || {
        in_turn_at_first(&is_first, || event!(raise), || event!(lower));
    });
    assert_finds(&outcome, Predicted);
    assert_says(&outcome, &["Reproduced on real threads."]);
    assert_eq!(outcome.runs(), 1);
}

#[test]
fn a_prediction_that_unseen_synchronisation_prevents_says_where() {
    let body = || in_turn(|| event!(raise), || event!(lower));
    let check = Check::new().forbid("lower -> raise").runs(3);
    let outcome = check.clone().run(body);
    assert_finds(&outcome, Predicted);
    assert_says(
        &outcome,
        &[
            "Not reproduced",
            "thread 2 blocked outside pattrack's sight",
        ],
    );

    let outcome = check.only_reproduced().run(body);
    assert!(outcome.passed(), "{outcome}");
    assert_says(&outcome.warnings()[0], &["was predicted"]);
}

/// How often `body` was told to count, at most, in any steered run. A poller that counts shows how
/// long steering has kept the others waiting, without a clock.
fn most_polls(runs: usize, body: fn(&dyn Fn())) -> usize {
    let counts = Arc::new(std::sync::Mutex::new(Vec::new()));
    let seen = Arc::clone(&counts);
    assert_passes(&Check::new().runs(runs).run(move || {
        let polls = std::cell::Cell::new(0);
        body(&|| polls.set(polls.get() + 1));
        seen.lock().unwrap().push(polls.get());
    }));
    counts.lock().unwrap()[1..].iter().copied().max().unwrap()
}

#[test]
fn a_long_worker_is_not_kept_waiting_for_a_poller_again_and_again() {
    let polls = most_polls(2, |count| {
        let (done, work) = (AtomicBool::new(false), Mutex::new(0));
        thread::scope(|s| {
            s.spawn(|| {
                (0..10_000).for_each(|_| *work.lock().unwrap() += 1);
                done.store(true, SeqCst);
            });
            while !done.load(SeqCst) {
                count();
                thread::sleep(Duration::from_millis(50));
            }
        });
    });
    // It would be several for each few hundred of the worker's events.
    assert!(polls < 70, "{polls}");
}

#[test]
fn a_hold_ends_when_another_thread_polls_with_a_sleep_of_its_own() {
    let polls = most_polls(6, |count| {
        let done = AtomicBool::new(false);
        thread::scope(|s| {
            s.spawn(|| done.store(true, SeqCst));
            while !done.load(SeqCst) {
                count();
                std::thread::sleep(Duration::from_millis(2));
            }
        });
    });
    // It would be over a thousand.
    assert!(polls < 800, "{polls}");
}

#[test]
fn the_time_of_a_hold_does_not_count_against_a_thread_that_is_out_of_sight() {
    let is_steered = Arc::new(std::sync::atomic::AtomicBool::new(false));
    assert_passes(&Check::new().runs(4).run(move || {
        let is_steered = is_steered.swap(true, SeqCst);
        let (answer, answered) = pattrack::sync::mpsc::channel();
        let progress = AtomicUsize::new(0);
        thread::scope(|s| {
            s.spawn(|| {
                // If this comes second, the timeout has run out by then on the real clock.
                progress.load(SeqCst);
                std::thread::sleep(Duration::from_millis(30));
                answer.send(()).unwrap();
            });
            s.spawn(|| {
                let started = Instant::now();
                while is_steered && started.elapsed() < Duration::from_millis(600) {
                    progress.fetch_add(1, SeqCst);
                    std::thread::sleep(Duration::from_micros(500));
                }
            });
            let limit = if is_steered { 600 } else { 600_000 };
            answered.recv_timeout(Duration::from_millis(limit)).unwrap();
        });
    }));
}

/// Each thread queues two lines, and flushes the queue unless the other is flushing.
fn log_twice(is_fixed: bool) {
    let (queue, out) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    let log = |line: u8| {
        queue.lock().unwrap().push(line);
        let out = if is_fixed {
            out.lock().ok()
        } else {
            out.try_lock().ok()
        };
        if let Some(mut out) = out {
            out.append(&mut queue.lock().unwrap());
        }
    };
    thread::scope(|s| {
        s.spawn(|| (0..2).for_each(log));
        s.spawn(|| (0..2).for_each(log));
    });
    assert_eq!(out.lock().unwrap().len(), 4);
}

#[test]
fn a_thread_is_held_at_each_release_of_a_lock_that_is_tried() {
    assert_finds(&Check::new().runs(100).run(|| log_twice(false)), Panic);
    assert_passes(&Check::new().runs(30).run(|| log_twice(true)));
}

#[test]
fn a_static_that_is_set_up_in_the_first_run_does_not_spoil_reproduction() {
    static LIMIT: pattrack::sync::LazyLock<u8> = pattrack::sync::LazyLock::new(|| 1);
    let is_first = Arc::new(std::sync::atomic::AtomicBool::new(true));
    let outcome = Check::new().forbid("lower -> raise").run(move || {
        let closed = AtomicBool::new(false);
        let raise = || {
            if *LIMIT == 1 && !closed.load(SeqCst) {
                event!(raise);
            }
        };
        let lower = || {
            closed.store(true, SeqCst);
            event!(lower);
        };
        in_turn_at_first(&is_first, raise, lower);
    });
    assert_says(&outcome, &["Reproduced on real threads."]);
}

#[test]
fn what_the_last_owner_calls_from_drop_comes_after_every_other_use() {
    struct Client(pattrack::Id);
    fn hang_up(connection: &pattrack::Id) {
        event!(lower(connection));
    }
    impl Drop for Client {
        fn drop(&mut self) {
            hang_up(&self.0);
        }
    }
    assert_passes(
        &Check::new()
            .forbid("lower(c) -> raise(c)")
            .runs(20)
            .run(|| {
                let mine = Arc::new(Client(pattrack::Id::new()));
                let theirs = Arc::clone(&mine);
                let other = thread::spawn(move || event!(raise(theirs.0)));
                event!(raise(mine.0));
                drop(mine);
                other.join().unwrap();
            }),
    );
}

#[test]
fn three_threads_that_overrun_a_limit_of_two_are_found() {
    fn enter(inside: &AtomicUsize, is_fixed: bool) {
        let is_open = |count| (count < 2).then_some(count + 1);
        let before = match is_fixed {
            true => inside.fetch_update(SeqCst, SeqCst, is_open).ok(),
            false => is_open(inside.load(SeqCst)).map(|_| inside.fetch_add(1, SeqCst)),
        };
        if let Some(before) = before {
            assert!(before < 2);
            inside.fetch_sub(1, SeqCst);
        }
    }
    let check = |is_fixed| {
        Check::new().runs(30).run(move || {
            let inside = AtomicUsize::new(0);
            thread::scope(|s| (0..3).for_each(|_| drop(s.spawn(|| enter(&inside, is_fixed)))));
        })
    };
    assert_finds(&check(false), Panic);
    assert_passes(&check(true));
}
