//! Steering can put either of two threads first at each wrapper that blocks.

use std::collections::BTreeSet;
use std::sync::Arc;

use pattrack::parking_lot as pl;
use pattrack::sync::mpsc::{channel, sync_channel};
use pattrack::sync::{Barrier, Condvar, Mutex, Once, OnceLock, RwLock};
use pattrack::{Check, thread};

use super::{AGES, both};

/// `race` returns which thread won. Every run must pass, and each thread must win some.
#[track_caller]
fn either_wins(race: fn() -> usize) {
    let winners = Arc::new(std::sync::Mutex::new(BTreeSet::new()));
    let seen = Arc::clone(&winners);
    let outcome = Check::new().runs(40).run(move || {
        let winner = race();
        seen.lock().unwrap().insert(winner);
    });
    assert!(outcome.passed(), "{outcome}");
    assert_eq!(*winners.lock().unwrap(), BTreeSet::from([0, 1]));
}

fn each(part: impl Fn(usize) + Sync) {
    both(|| part(0), || part(1));
}

/// A race to be first in a list, which `$write` reaches under the lock `$new`.
macro_rules! locks {
    ($($test:ident: $new:expr, |$lock:ident| $write:expr;)*) => {$(
        #[test]
        fn $test() {
            either_wins(|| {
                let $lock = $new(Vec::new());
                each(|me| $write.push(me));
                $write[0]
            });
        }
    )*};
}

locks! {
    at_a_mutex: Mutex::new, |l| l.lock().unwrap();
    at_a_reader_writer_lock: RwLock::new, |l| l.write().unwrap();
    at_a_timed_lock: pl::Mutex::new, |l| l.try_lock_for(AGES).unwrap();
    at_a_fair_mutex: pl::FairMutex::new, |l| l.lock();
    at_an_upgrade: pl::RwLock::new, |l| pl::RwLockUpgradableReadGuard::upgrade(l.upgradable_read());
    at_a_reentrant_mutex: |list| pl::ReentrantMutex::new(std::cell::RefCell::new(list)),
        |l| (l.lock(), l.lock()).1.borrow_mut();
}

#[test]
fn at_a_barrier() {
    either_wins(|| {
        let (barrier, leader) = (Barrier::new(2), std::sync::OnceLock::new());
        each(|me| {
            if barrier.wait().is_leader() {
                leader.set(me).unwrap();
            }
        });
        leader.into_inner().unwrap()
    });
}

#[test]
fn at_a_once() {
    either_wins(|| {
        let (once, winner) = (Once::new(), std::sync::OnceLock::new());
        each(|me| once.call_once(|| _ = (thread::yield_now(), winner.set(me).unwrap())));
        winner.into_inner().unwrap()
    });
}

#[test]
fn at_a_cell() {
    either_wins(|| {
        let cell = OnceLock::new();
        thread::scope(|s| {
            let waiter = s.spawn(|| *cell.wait());
            each(|me| _ = cell.set(me));
            waiter.join().unwrap()
        })
    });
}

#[test]
fn at_an_unbounded_channel() {
    either_wins(|| {
        let (tx, rx) = channel();
        let receiver = thread::spawn(move || Vec::from_iter(rx)[0]);
        each(move |me| tx.send(me).unwrap());
        receiver.join().unwrap()
    });
}

fn race_to_send<const BOUND: usize>() -> usize {
    let (tx, rx) = sync_channel(BOUND);
    let receiver = thread::spawn(move || Vec::from_iter(rx));
    each(move |me| (0..2).for_each(|_| tx.send(me).unwrap()));
    let received = receiver.join().unwrap();
    assert_eq!(received.len(), 4);
    received[0]
}

#[test]
fn at_a_bounded_channel() {
    either_wins(race_to_send::<1>);
}

#[test]
fn at_a_rendezvous() {
    either_wins(race_to_send::<0>);
}

#[test]
fn at_a_condition_variable() {
    either_wins(|| {
        let (list, full) = (Mutex::new(Vec::new()), Condvar::new());
        each(|me| {
            list.lock().unwrap().push(me);
            full.notify_all();
            drop(full.wait_while(list.lock().unwrap(), |list| list.len() < 2));
        });
        list.into_inner().unwrap()[0]
    });
}

#[test]
fn at_parking_lots_condition_variable() {
    either_wins(|| {
        let (list, full) = (pl::Mutex::new(Vec::new()), pl::Condvar::new());
        each(|me| {
            let mut list = list.lock();
            list.push(me);
            full.notify_all();
            full.wait_while(&mut list, |list| list.len() < 2);
        });
        list.into_inner()[0]
    });
}

#[test]
fn at_a_park() {
    either_wins(|| {
        let (first, parked) = (OnceLock::new(), thread::current());
        thread::scope(|s| {
            for me in 0..2 {
                let (first, parked) = (&first, &parked);
                s.spawn(move || _ = (first.set(me), parked.unpark()));
            }
            while first.get().is_none() {
                thread::park();
            }
            *first.get().unwrap()
        })
    });
}

/// Spins until some thread waits to write, as a reader can tell.
fn await_writer(lock: &pl::RwLock<()>) {
    while lock.try_read().is_some() {
        thread::yield_now();
    }
}

#[test]
fn a_recursive_read_passes_a_waiting_writer() {
    let outcome = Check::new().runs(20).run(|| {
        let lock = pl::RwLock::new(());
        let first = lock.read();
        thread::scope(|s| {
            s.spawn(|| drop(lock.write()));
            await_writer(&lock);
            drop((first, lock.read_recursive()));
        });
    });
    assert!(outcome.passed(), "{outcome}");
}

#[test]
fn a_writer_behind_an_upgradable_reader_keeps_nobody_out() {
    let outcome = Check::new().runs(20).run(|| {
        let lock = pl::RwLock::new(());
        let first = lock.upgradable_read();
        thread::scope(|s| {
            s.spawn(|| drop(lock.write()));
            drop((first, lock.read()));
        });
    });
    assert!(outcome.passed(), "{outcome}");
}

#[test]
fn a_fair_mutex_goes_to_the_thread_that_queued() {
    // Once a thread has queued, it is the next to lock.
    let pattern =
        "a: Mutex::queue(m) -> b: Mutex::unlock(m) -> b: Mutex::lock(m) -> a: Mutex::lock(m)";
    let outcome = Check::new().forbid(pattern).runs(40).run(|| {
        let mutex = pl::FairMutex::new(());
        let guard = mutex.lock();
        thread::scope(|s| {
            s.spawn(|| drop(mutex.lock()));
            drop(guard);
            drop(mutex.lock());
        });
    });
    assert!(outcome.passed(), "{outcome}");
}
