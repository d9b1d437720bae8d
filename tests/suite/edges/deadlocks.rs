//! Each wait that can last for ever is reported, and leaves its object fit for the next test.

use std::panic::Location;
use std::time::Duration;

use pattrack::once_cell::sync::Lazy;
use pattrack::parking_lot as pl;
use pattrack::sync::mpsc::{TryRecvError, TrySendError, channel, sync_channel};
use pattrack::sync::{Arc, Barrier, Condvar, LazyLock, Mutex, Once, OnceLock, RwLock};
use pattrack::{Check, thread};

use super::{Gate, Unseen, assert_fails, both};

struct OpenOnDrop<'a>(&'a Gate);

impl Drop for OpenOnDrop<'_> {
    fn drop(&mut self) {
        self.0.open();
    }
}

/// Checks the report, and waits until `body` has been unwound.
#[track_caller]
fn deadlocks_in(operation: &str, body: impl Fn() + Send + Sync + 'static) {
    let unwound = Arc::new(Gate::default());
    let gate = Arc::clone(&unwound);
    let check = Check::new().runs(1).grace(Duration::from_millis(5));
    let outcome = check.run(move || {
        let _last = OpenOnDrop(&gate);
        body();
    });
    assert_fails(
        &outcome,
        &["deadlock", operation, Location::caller().file()],
    );
    unwound.pass();
}

#[test]
fn on_a_mutex() {
    static MUTEX: Mutex<()> = Mutex::new(());
    deadlocks_in("Mutex::lock", || drop((MUTEX.lock(), MUTEX.lock())));
    assert!(MUTEX.lock().is_ok());
}

#[test]
fn on_a_reader_writer_lock() {
    static LOCK: RwLock<()> = RwLock::new(());
    deadlocks_in("RwLock::write", || drop((LOCK.read(), LOCK.write())));
    deadlocks_in("RwLock::read", || drop((LOCK.write(), LOCK.read())));
    assert!(LOCK.read().is_ok());
}

#[test]
fn on_a_condition_variable() {
    deadlocks_in("Condvar::wait", || {
        drop(Condvar::new().wait(Mutex::new(()).lock().unwrap()));
    });
}

#[test]
fn in_a_park_and_its_join() {
    for operation in ["thread::park", "main waits for thread 1 to end"] {
        deadlocks_in(operation, || drop(thread::spawn(|| thread::park()).join()));
    }
}

#[test]
fn at_a_barrier() {
    static BARRIER: Barrier = Barrier::new(2);
    // An arrival that outlived its run would let the second run through.
    for _ in 0..2 {
        deadlocks_in("Barrier::wait", || _ = BARRIER.wait());
    }
}

#[test]
fn on_a_channel() {
    deadlocks_in("mpsc::recv", || {
        let (_tx, rx) = channel::<()>();
        rx.iter().count();
    });
    deadlocks_in("mpsc::send", || {
        let (tx, _rx) = sync_channel(1);
        _ = (tx.send(1), tx.send(2));
    });
}

#[test]
fn in_a_rendezvous() {
    let (tx, rx) = sync_channel(0);
    let (sender, rx) = (tx.clone(), Arc::new(Unseen::new(rx)));
    deadlocks_in("mpsc::send", move || _ = sender.send(1));
    assert_eq!(rx.with(|rx| rx.try_recv()), Err(TryRecvError::Empty));

    let receiver = Unseen::new(rx.take());
    deadlocks_in("mpsc::recv", move || {
        let rx = receiver.take();
        _ = std::mem::ManuallyDrop::new(rx).recv();
    });
    assert_eq!(tx.try_send(2), Err(TrySendError::Full(2)));
}

#[test]
fn in_an_initialiser_that_re_enters() {
    static ONCE: Once = Once::new();
    deadlocks_in("Once::init", || ONCE.call_once(|| ONCE.call_once(|| ())));
    ONCE.call_once(|| ());

    static LOOP: LazyLock<u8> = LazyLock::new(|| *BACK);
    static BACK: Lazy<u8> = Lazy::new(|| *LOOP);
    deadlocks_in("Once::init", || assert_eq!(*LOOP, 0));
}

#[test]
fn in_initialisers_that_need_each_other() {
    deadlocks_in("Once::init", || {
        let (a, b, both_in) = (OnceLock::new(), OnceLock::new(), Barrier::new(2));
        let init = |mine: &OnceLock<u8>, other: &OnceLock<u8>| {
            mine.get_or_init(|| {
                both_in.wait();
                *other.get_or_init(|| 0)
            });
        };
        both(|| init(&a, &b), || init(&b, &a));
    });
}

#[test]
fn on_a_cell_that_nobody_fills() {
    deadlocks_in("Once::wait", || _ = OnceLock::<u8>::new().wait());
}

#[test]
fn on_parking_lots_mutexes() {
    static PLAIN: pl::Mutex<()> = pl::Mutex::new(());
    static FAIR: pl::FairMutex<()> = pl::FairMutex::new(());
    static REENTRANT: pl::ReentrantMutex<()> = pl::ReentrantMutex::new(());
    deadlocks_in("Mutex::lock", || drop((PLAIN.lock(), PLAIN.lock())));
    deadlocks_in("Mutex::lock", || drop((FAIR.lock(), FAIR.lock())));
    deadlocks_in("Mutex::lock", || {
        let _guard = REENTRANT.lock();
        both(|| drop(REENTRANT.lock()), || ());
    });
    drop((PLAIN.lock(), FAIR.lock(), REENTRANT.lock()));
}

#[test]
fn in_an_upgrade() {
    static LOCK: pl::RwLock<()> = pl::RwLock::new(());
    deadlocks_in("RwLock::upgrade", || {
        let _reader = LOCK.read();
        LOCK.upgradable_read().with_upgraded(|()| ());
    });
    deadlocks_in("RwLock::upgradable_read", || {
        drop((LOCK.upgradable_read(), LOCK.upgradable_read()));
    });
    drop((LOCK.upgradable_read(), LOCK.read()));
}

#[test]
fn a_guard_that_is_unwound_out_of_a_wait_holds_its_lock() {
    static PAIR: (pl::Mutex<()>, pl::Condvar) = (pl::Mutex::new(()), pl::Condvar::new());
    static WAS_LOCKED: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    struct Witness;
    impl Drop for Witness {
        fn drop(&mut self) {
            WAS_LOCKED.get_or_init(|| PAIR.0.is_locked());
        }
    }
    deadlocks_in("Condvar::wait", || {
        let mut guard = PAIR.0.lock();
        let _witness = Witness;
        PAIR.1.wait(&mut guard);
    });
    assert_eq!(WAS_LOCKED.get(), Some(&true));
    drop(PAIR.0.lock());
    assert!(!PAIR.1.notify_one());
}
