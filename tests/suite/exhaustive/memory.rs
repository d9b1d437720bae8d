//! Weak memory: what it allows is found, and what it forbids is never reported.

use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

use pattrack::sync::atomic::{AtomicBool, AtomicI8, AtomicPtr, AtomicU64, AtomicUsize, fence};
use pattrack::sync::{Arc, Barrier, Mutex, OnceLock, RwLock, mpsc};
use pattrack::{Check, Id, event, thread};

use super::{assert_exhaustive, both, check, each, results};

fn publish(store: Ordering, load: Ordering) {
    let (data, ready) = (AtomicUsize::new(0), AtomicBool::new(false));
    let write = || {
        data.store(42, Relaxed);
        event!(initialised);
        ready.store(true, store);
    };
    both(write, || {
        if ready.load(load) && data.load(Relaxed) != 42 {
            event!(saw_nothing);
        }
    });
}

#[test]
fn publication_through_a_relaxed_flag_fails_and_replays() {
    for (store, load) in [(Relaxed, Relaxed), (Release, Relaxed), (Relaxed, Acquire)] {
        let run = |check: Check| {
            check
                .forbid("initialised -> saw_nothing")
                .run(move || publish(store, load))
        };
        let outcome = run(check());
        let report = outcome.to_string();
        assert!(report.contains("observed violation"), "{report}");
        assert!(
            report.contains(&format!("Weak memory: `atomic::load` at {}", file!())),
            "{report}"
        );
        let token = outcome.violations()[0].replay_token().unwrap();
        let again = run(Check::new().replay(token));
        assert_eq!((again.runs(), again.violations().len()), (1, 1), "{again}");
    }
}

#[test]
fn publication_through_release_and_acquire_passes() {
    let check = check().forbid("initialised -> saw_nothing");
    assert_exhaustive(&check.run(|| publish(Release, Acquire)));
}

/// Whether two threads can each miss the other's store.
fn buffers_stores(store: Ordering, between: fn(), load: Ordering) -> bool {
    let all = results(move || {
        let flags = [AtomicBool::new(false), AtomicBool::new(false)];
        each(&[0, 1], |&me| {
            flags[me].store(true, store);
            between();
            flags[1 - me].load(load)
        })
    });
    all.contains(&vec![false, false])
}

#[test]
fn only_seq_cst_prevents_store_buffering() {
    assert!(buffers_stores(Release, || (), Acquire));
    assert!(buffers_stores(SeqCst, || (), Acquire));
    assert!(!buffers_stores(SeqCst, || (), SeqCst));
    assert!(!buffers_stores(Relaxed, || fence(SeqCst), Relaxed));
}

/// This is why the mode does not use loom's atomics for the test's own.
#[test]
fn a_store_is_never_lost_behind_a_swap_as_in_plain_loom() {
    let impossible = (0, 1);
    let in_loom = Arc::new(std::sync::Mutex::new(Vec::new()));
    let seen = Arc::clone(&in_loom);
    loom::model(move || {
        let value = Arc::new(loom::sync::atomic::AtomicUsize::new(0));
        let theirs = Arc::clone(&value);
        let other = loom::thread::spawn(move || theirs.store(2, SeqCst));
        let old = value.swap(1, SeqCst);
        other.join().unwrap();
        let last = value.load(SeqCst);
        seen.lock().unwrap().push((old, last));
    });
    assert!(in_loom.lock().unwrap().contains(&impossible));

    let ours = results(|| {
        let value = AtomicUsize::new(0);
        let ((), old) = both(|| value.store(2, SeqCst), || value.swap(1, SeqCst));
        (old, value.load(SeqCst))
    });
    assert_eq!(ours, [(0, 2), (2, 1)].into());
}

#[test]
fn a_load_can_be_any_number_of_stores_behind() {
    let all = results(|| {
        let (value, done) = (AtomicUsize::new(0), AtomicBool::new(false));
        let write = || {
            (1..10).for_each(|next| value.store(next, Relaxed));
            done.store(true, Relaxed);
        };
        both(write, || done.load(Relaxed).then(|| value.load(Relaxed))).1
    });
    assert_eq!(all, (0..10).map(Some).chain([None]).collect());
}

#[test]
fn every_type_keeps_its_values_and_ends_with_the_last() {
    static TARGET: u8 = 7;
    let all = results(|| {
        let (mut small, wide) = (AtomicI8::new(-127), AtomicU64::new(u64::MAX - 1));
        let pointer = AtomicPtr::<u8>::default();
        let write = || {
            small.fetch_sub(2, Relaxed);
            wide.fetch_add(1, Relaxed);
            pointer.store((&raw const TARGET).cast_mut(), Relaxed);
        };
        let ((), read) = both(write, || {
            (!pointer.load(Relaxed).is_null()).then(|| small.load(Relaxed))
        });
        assert_eq!(std::mem::replace(small.get_mut(), 5), 127);
        assert_eq!((small.load(Relaxed), wide.into_inner()), (5, u64::MAX));
        assert!(std::ptr::eq(pointer.load(Relaxed), &TARGET));
        read
    });
    assert_eq!(all, [None, Some(-127), Some(127)].into());
}

/// Whether a store before `give` is always visible after a later `take`.
fn carries<S: Sync + 'static>(make: fn() -> S, give: fn(&S), take: fn(&S)) -> bool {
    let all = results(move || {
        let (shared, data, given) = (make(), AtomicBool::new(false), AtomicBool::new(false));
        let giver = || {
            data.store(true, Relaxed);
            give(&shared);
            given.store(true, Relaxed);
        };
        let taker = || {
            take(&shared);
            data.load(Relaxed)
        };
        both(giver, || given.load(Relaxed).then(taker)).1
    });
    assert!(all.contains(&Some(true)));
    !all.contains(&Some(false))
}

#[test]
fn locks_and_cells_make_visible_only_what_the_real_ones_do() {
    let lock: fn(&Mutex<()>) = |mutex| drop(mutex.lock());
    assert!(carries(Mutex::default, lock, lock));
    let keep: fn(&Mutex<()>) = |mutex| {
        drop(mutex.lock());
        std::mem::forget(mutex.lock());
    };
    assert!(!carries(Mutex::default, keep, |mutex| assert!(
        mutex.try_lock().is_err()
    )));

    let [read, write]: [fn(&RwLock<()>); 2] = [|lock| drop(lock.read()), |lock| drop(lock.write())];
    assert!(carries(RwLock::default, write, read));
    assert!(carries(RwLock::default, read, write));
    assert!(!carries(RwLock::default, read, read));

    let get: fn(&OnceLock<()>) = |cell| _ = cell.get();
    assert!(carries(OnceLock::new, |cell| cell.set(()).unwrap(), get));
    assert!(!carries(OnceLock::new, get, get));
}

#[test]
fn an_exclusive_event_sees_what_came_before_the_objects_other_events() {
    let all = results(|| {
        struct Tally(Id, AtomicUsize, mpsc::Sender<usize>);
        impl Drop for Tally {
            fn drop(&mut self) {
                event!(dropped(&mut self.0));
                self.2.send(self.1.load(Relaxed)).unwrap();
            }
        }
        let (sender, receiver) = mpsc::channel();
        let one = Arc::new(Tally(Id::new(), AtomicUsize::new(0), sender));
        let (other, scratch) = (Arc::clone(&one), Mutex::new(()));
        let count = |tally: Arc<Tally>| {
            tally.1.fetch_add(1, Relaxed);
            event!(counted(tally.0));
            // This lets the thread that counted first be the last owner.
            drop(scratch.try_lock().map(|_| tally.1.load(Relaxed)));
        };
        both(|| count(one), || count(other));
        receiver.recv().unwrap()
    });
    assert_eq!(all, [2].into());
}

#[test]
fn a_message_carries_what_came_before_it_and_no_more() {
    let all = results(|| {
        let (sender, receiver) = mpsc::channel();
        let (data, sent) = (AtomicUsize::new(0), AtomicBool::new(false));
        let send = || {
            for next in [1, 2] {
                data.store(next, Relaxed);
                sender.send(()).unwrap();
            }
            sent.store(true, Relaxed);
        };
        let receive = || receiver.recv().map(|()| data.load(Relaxed)).unwrap();
        both(send, || sent.load(Relaxed).then(receive)).1
    });
    assert_eq!(all, [None, Some(1), Some(2)].into());
}

#[test]
fn every_wait_sees_what_came_before_its_end() {
    fn sees<G: FnOnce() + Send + 'static, T: FnOnce() + 'static>(ends: fn() -> (G, T)) {
        let all = results(move || {
            let ((give, take), data) = (ends(), &AtomicBool::new(false));
            let giver = move || {
                data.store(true, Relaxed);
                give();
            };
            let taker = || {
                take();
                data.load(Relaxed)
            };
            both(giver, taker).1
        });
        assert_eq!(all, [true].into());
    }
    sees(|| {
        let me = thread::current();
        (move || me.unpark(), thread::park)
    });
    sees(|| {
        let one = Arc::new(Barrier::new(2));
        let other = Arc::clone(&one);
        (move || _ = one.wait(), move || _ = other.wait())
    });
    sees(|| {
        let (sender, receiver) = mpsc::channel::<()>();
        (move || drop(sender), move || _ = receiver.recv())
    });
    sees(|| {
        let (sender, receiver) = mpsc::sync_channel(0);
        (move || _ = receiver.recv(), move || _ = sender.send(()))
    });
    sees(|| {
        let (sender, receiver) = mpsc::sync_channel(1);
        sender.send(()).unwrap();
        let receive = move || std::mem::forget((receiver.recv(), receiver));
        (receive, move || _ = sender.send(()))
    });
}
