//! Each wrapper has all of its behaviours, and no others.

use std::cell::Cell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::time::Duration;

use pattrack::sync::atomic::{AtomicBool, AtomicUsize};
use pattrack::sync::{Barrier, Condvar, LazyLock, Mutex, RwLock, mpsc};
use pattrack::{once_cell, parking_lot, thread};

use super::{assert_exhaustive, both, check, each, results};

#[test]
fn five_threads_take_a_lock_in_every_order() {
    let all = results(|| {
        let order = Mutex::new(Vec::new());
        each(&[0, 1, 2, 3, 4], |&me| {
            if me > 1 {
                order.lock().unwrap().push(me);
            }
        });
        order.into_inner().unwrap()
    });
    assert_eq!(all.len(), 6);
}

#[test]
fn a_later_group_of_threads_races_afresh() {
    let all = results(|| {
        let last = Mutex::new(0);
        [1, 3].map(|first| {
            each(&[first, first + 1], |&me| *last.lock().unwrap() = me);
            *last.lock().unwrap()
        })
    });
    assert_eq!(all, [[1, 3], [1, 4], [2, 3], [2, 4]].into());
}

#[test]
fn a_thread_is_seen_running_and_finished() {
    let all = results(|| thread::spawn(|| ()).is_finished());
    assert_eq!(all, [false, true].into());
}

#[test]
fn thread_locals_and_panicking_belong_to_their_thread() {
    thread_local!(static MINE: Cell<u8> = const { Cell::new(0) });
    let all = results(|| {
        let mutex = Mutex::new(());
        let fail = || {
            MINE.set(1);
            let _held = mutex.lock();
            std::panic::resume_unwind(Box::new(()));
        };
        thread::scope(|scope| {
            let failing = scope.spawn(fail);
            let seen = (mutex.lock().is_err(), MINE.replace(2), thread::panicking());
            failing.join().unwrap_err();
            seen
        })
    });
    assert_eq!(all, [(false, 0, false), (true, 0, false)].into());
}

#[test]
fn a_condvar_is_waited_on_or_not() {
    let all = results(|| {
        let (ready, changed) = (Mutex::new(false), Condvar::new());
        let signal = || {
            *ready.lock().unwrap() = true;
            changed.notify_one();
        };
        let mut looks = 0;
        let is_early = |ready: &mut bool| {
            looks += 1;
            !*ready
        };
        both(signal, || {
            drop(changed.wait_while(ready.lock().unwrap(), is_early))
        });
        looks
    });
    assert_eq!(all, [1, 2].into());
}

#[test]
fn a_waiting_writer_keeps_a_reader_out() {
    let all = results(|| {
        let lock = RwLock::new(());
        let held = lock.read();
        both(
            || drop(lock.write()),
            || (lock.try_read().is_ok(), drop(held)).0,
        )
        .1
    });
    assert_eq!(all, [false, true].into());
}

#[test]
fn two_senders_come_in_either_order() {
    let all = results(|| {
        let (sender, receiver) = mpsc::channel();
        each(&[1, 2], |&message| sender.send(message).unwrap());
        receiver.try_iter().collect::<Vec<_>>()
    });
    assert_eq!(all, [vec![1, 2], vec![2, 1]].into());
}

#[test]
fn a_channel_of_any_size_ends_when_its_sender_is_dropped() {
    for bound in [0, 1, 2] {
        let all = results(move || {
            let (sender, receiver) = mpsc::sync_channel(bound);
            thread::spawn(move || (sender.send(1), sender.try_send(2)));
            receiver.iter().collect::<Vec<_>>()
        });
        assert_eq!(all.contains(&vec![1]), bound < 2);
        assert!(all.contains(&vec![1, 2]) && all.len() <= 2, "{all:?}");
    }
}

#[test]
fn either_thread_leads_a_barrier_and_initialises_a_lazy_value() {
    let all = results(|| {
        let (barrier, first) = (Barrier::new(2), LazyLock::new(|| thread::current().id()));
        let work = || (barrier.wait().is_leader(), *first == thread::current().id());
        both(work, work).0
    });
    assert_eq!(all.len(), 4);
}

#[test]
fn a_worker_that_waits_on_after_the_body_is_no_deadlock() {
    let check = check().grace(Duration::from_secs(60));
    assert_exhaustive(&check.run(|| drop(thread::spawn(thread::park))));
}

#[test]
fn a_spin_lock_that_yields_excludes_only_with_the_right_orderings() {
    let counts = |acquire, release| {
        results(move || {
            let (locked, count) = (AtomicBool::new(false), AtomicUsize::new(0));
            each(&[(), ()], |()| {
                while locked.swap(true, acquire) {
                    thread::yield_now();
                }
                count.store(count.load(Relaxed) + 1, Relaxed);
                locked.store(false, release);
            });
            count.into_inner()
        })
    };
    assert_eq!(counts(Acquire, Release), [2].into());
    assert_eq!(counts(Relaxed, Relaxed), [1, 2].into());
}

#[test]
fn two_threads_may_poll_one_lock_and_sleep() {
    let outcome = check().run(|| {
        let ready = Mutex::new(false);
        each(&[false, false, true], |&is_setter| {
            if is_setter {
                return *ready.lock().unwrap() = true;
            }
            while !*ready.lock().unwrap() {
                thread::sleep(Duration::from_secs(3600));
            }
        });
    });
    assert_exhaustive(&outcome);
    let caveat = format!("idle rounds of the loop that waits at {}", file!());
    assert!(outcome.to_string().contains(&caveat), "{outcome}");
}

#[test]
fn a_loop_that_gives_up_is_followed_to_its_end() {
    let all = results(|| {
        let flag = AtomicBool::new(false);
        let poll = || (0..6).find(|_| (flag.load(SeqCst), thread::yield_now()).0);
        both(|| flag.store(true, SeqCst), poll).1
    });
    assert_eq!(all, (0..6).map(Some).chain([None]).collect());
}

#[test]
fn a_static_that_the_test_resets_is_fine() {
    static LAST: Mutex<u8> = Mutex::new(0);
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    let all = results(|| {
        COUNT.store(0, Relaxed);
        each(&[1, 2], |&me| *LAST.lock().unwrap() = me);
        each(&[1, 2], |&me| COUNT.fetch_add(me, Relaxed));
        (*LAST.lock().unwrap(), COUNT.load(Relaxed))
    });
    assert_eq!(all, [(1, 3), (2, 3)].into());
}

#[test]
fn parking_lots_locks_are_tried_upgraded_and_waited_on() {
    let all = results(|| {
        let lock = parking_lot::RwLock::new(0);
        let add = || {
            let read = lock.upgradable_read();
            let seen = *read;
            *parking_lot::RwLockUpgradableReadGuard::upgrade(read) = seen + 1;
            seen
        };
        (both(add, add), lock.into_inner())
    });
    assert_eq!(all, [((0, 1), 2), ((1, 0), 2)].into());

    let all = results(|| {
        let (ready, changed) = (parking_lot::Mutex::new(false), parking_lot::Condvar::new());
        let signal = || {
            *ready.lock() = true;
            changed.notify_one()
        };
        both(signal, || {
            changed.wait_while(&mut ready.lock(), |ready| !*ready)
        })
        .0
    });
    assert_eq!(all, [false, true].into());

    let all = results(|| {
        let mutex = parking_lot::ReentrantMutex::new(());
        both(
            || drop((mutex.lock(), mutex.lock())),
            || mutex.try_lock().is_some(),
        )
        .1
    });
    assert_eq!(all, [false, true].into());
}

#[test]
fn either_thread_fills_a_once_cell() {
    let all = results(|| {
        let cell = once_cell::sync::OnceCell::new();
        each(&[1, 2], |&me| *cell.get_or_init(|| me))
    });
    assert_eq!(all, [vec![1, 1], vec![2, 2]].into());
}

#[test]
fn a_spawn_that_fails_leaves_the_other_threads_racing() {
    let all = results(|| {
        let (sender, receiver) = mpsc::channel::<()>();
        let too_large = thread::Builder::new().stack_size(1 << 60);
        assert!(too_large.spawn(move || drop(sender)).is_err());
        assert!(receiver.recv().is_err());
        let count = AtomicUsize::new(0);
        each(&[(), ()], |()| {
            count.store(count.load(Relaxed) + 1, Relaxed)
        });
        count.into_inner()
    });
    assert_eq!(all, [1, 2].into());
}
