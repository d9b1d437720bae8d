use super::sync::{Arc, Barrier, Condvar, Mutex, RwLock, RwLockWriteGuard};
use super::{BRIEF, Log, fail, thread};

/// Has the names that a guard might use for itself.
#[derive(Debug, Default)]
pub(super) struct Namesake {
    pub(super) data: u8,
    pub(super) lock: u8,
}

impl Namesake {
    pub(super) fn data(&self) -> u8 {
        self.data
    }
}

pub(crate) fn mutex(log: &mut Log) {
    let mut mutex = Mutex::from(1);
    let guard = mutex.lock().unwrap();
    log.see((&mutex, &guard, format!("{guard:>3}"), mutex.try_lock()));
    drop(guard);
    log.attempt(|| mutex.lock().map(|_guard| fail::<()>()).is_ok());
    log.see((&mutex, mutex.is_poisoned()));
    log.see(mutex.lock().map_err(|error| error.to_string()));
    log.see(mutex.try_lock());
    log.see(mutex.get_mut());
    mutex.clear_poison();
    log.see(mutex.into_inner());

    let slice: Arc<Mutex<[u8]>> = Arc::new(Mutex::new([1, 2]));
    log.see(slice);
    let mutex = Mutex::<Namesake>::default();
    let guard = mutex.lock().unwrap();
    log.see((guard.data, guard.lock, guard.data()));
}

pub(crate) fn rwlock(log: &mut Log) {
    let mut lock = RwLock::new(1);
    let writer = lock.write().unwrap();
    log.see((&lock, &writer, lock.try_read(), lock.try_write()));
    let reader = RwLockWriteGuard::downgrade(writer);
    log.see((&lock, reader.to_string(), lock.try_read(), lock.try_write()));
    log.attempt(move || (reader, fail::<()>()));
    log.see(lock.is_poisoned());
    log.attempt(|| (lock.write(), fail::<()>()));
    log.see((&lock, lock.read(), lock.try_read()));
    log.see(lock.get_mut());
    log.see(lock.into_inner());
}

pub(crate) fn condvar(log: &mut Log) {
    let (mutex, condvar) = (Mutex::new(0), Condvar::default());
    let lock = || mutex.lock().unwrap();
    log.see(&condvar);
    log.see(condvar.wait_timeout_while(lock(), BRIEF, |_| true));
    log.see(condvar.wait_timeout_while(lock(), BRIEF, |_| false));
    thread::scope(|s| {
        let guard = lock();
        s.spawn(|| {
            let poison = || {
                let mut guard = lock();
                *guard = 1;
                condvar.notify_one();
                fail::<()>();
            };
            Log::default().attempt(poison);
        });
        log.see(
            condvar
                .wait_while(guard, |n| *n == 0)
                .map_err(|error| *error.into_inner()),
        );
    });
}

pub(crate) fn barrier(log: &mut Log) {
    for size in [0, 1] {
        let barrier = Barrier::new(size);
        log.see((&barrier, barrier.wait(), barrier.wait().is_leader()));
    }
    let (barrier, leaders) = (Barrier::new(3), Mutex::new(Vec::new()));
    thread::scope(|s| {
        for _ in 0..3 {
            s.spawn(|| {
                for round in (0..4).filter(|_| barrier.wait().is_leader()) {
                    leaders.lock().unwrap().push(round);
                }
            });
        }
    });
    log.see(leaders);
}

/// A wait poisons nothing, and its guard still does if it was taken before the panic.
pub(crate) fn wait_while_unwinding(log: &mut Log) {
    struct Drain<'a>(Option<super::sync::MutexGuard<'a, ()>>, &'a mut Log);
    impl Drop for Drain<'_> {
        fn drop(&mut self) {
            let waited = Condvar::new().wait_timeout(self.0.take().unwrap(), BRIEF);
            self.1.see(waited.is_ok());
        }
    }
    let mutex = Mutex::new(());
    Log::default().attempt(|| {
        let _drain = Drain(mutex.lock().ok(), log);
        fail::<()>();
    });
    log.see(mutex.is_poisoned());
}
