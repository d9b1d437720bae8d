use std::sync::Arc;
use std::time::{Duration, Instant};

use super::locks::Namesake;
use super::parking_lot::lock_api::{self, RawMutex as _};
use super::parking_lot::{
    self as pl, Condvar, MappedRwLockReadGuard, MappedRwLockWriteGuard, Mutex, Once, RwLock,
    RwLockReadGuard, RwLockUpgradableReadGuard as Upgradable, RwLockWriteGuard,
};
use super::{BRIEF, Log, fail, thread};

pub(crate) fn mutexes(log: &mut Log) {
    macro_rules! each {
        ($($new:ident $raw:ident $guard:ident $mapped:ident;)*) => {$(
            let mut mutex = pl::$new((1, 2));
            let mut guard = mutex.lock();
            log.see((pl::$guard::mutex(&guard), &guard, mutex.is_locked(), mutex.try_lock()));
            log.see((mutex.try_lock_for(BRIEF), mutex.try_lock_until(Instant::now())));
            pl::$guard::unlocked(&mut guard, || log.see(&mutex));
            pl::$guard::unlocked_fair(&mut guard, || log.see(mutex.try_lock_for(Duration::MAX)));
            log.attempt(|| pl::$guard::unlocked(&mut guard, fail::<()>));
            pl::$guard::bump(&mut guard);
            let guard = pl::$guard::try_map(guard, |_| None::<&mut u8>).unwrap_err();
            let (guard, error) = pl::$guard::try_map_or_err(guard, |_| Err::<&mut u8, _>(3)).unwrap_err();
            let mut part = pl::$mapped::map(pl::$guard::map(guard, |pair| pair), |pair| &mut pair.1);
            *part += error;
            log.see((part.to_string(), mutex.is_locked()));
            pl::$mapped::unlock_fair(part);
            log.attempt(|| (mutex.lock(), fail::<()>()));
            log.see(pl::$guard::leak(mutex.lock()));
            // SAFETY: each guard that is unlocked or made anew has been leaked or forgotten.
            unsafe {
                std::mem::forget(mutex.make_guard_unchecked());
                mutex.force_unlock();
                log.see((mutex.raw().is_locked(), *mutex.data_ptr()));
            }
            log.see(mutex.get_mut());
            log.see(mutex.into_inner());

            let shared = Arc::new(pl::$new(0));
            let mut guard: pl::ArcMutexGuard<pl::$raw, u8> = shared.lock_arc();
            *guard += 1;
            log.see((shared.try_lock_arc().is_none(), Arc::strong_count(&shared)));
            log.see(pl::ArcMutexGuard::into_arc(guard));
            thread::scope(|s| (0..3).for_each(|_| drop(s.spawn(|| *shared.lock() += 1))));
            log.see((Arc::strong_count(&shared), shared));
        )*};
    }
    each! {
        const_mutex RawMutex MutexGuard MappedMutexGuard;
        const_fair_mutex RawFairMutex FairMutexGuard MappedFairMutexGuard;
    }
    let mutex: Box<Mutex<[Namesake]>> = Box::new(Mutex::from([Namesake::default()]));
    log.see(&mutex);
    let guard = pl::MutexGuard::map(mutex.lock(), |all| &mut all[0]);
    log.see((guard.data, guard.lock, guard.data()));
}

pub(crate) fn reentrant(log: &mut Log) {
    let mutex = Arc::new(pl::const_reentrant_mutex((1, 2)));
    let elsewhere = || {
        let look = || format!("{mutex:?} {}", mutex.is_owned_by_current_thread());
        thread::scope(|s| s.spawn(look).join().unwrap())
    };
    let (mut outer, inner) = (mutex.lock(), mutex.try_lock_for(BRIEF).unwrap());
    let owned: pl::ArcReentrantMutexGuard<pl::RawMutex, pl::RawThreadId, _> = mutex.lock_arc();
    log.see((
        &mutex,
        *owned,
        mutex.is_owned_by_current_thread(),
        elsewhere(),
    ));
    drop(owned);
    pl::ReentrantMutexGuard::unlocked(&mut outer, || log.see(elsewhere()));
    log.see(pl::ReentrantMutexGuard::map(inner, |pair| &pair.1));
    pl::ReentrantMutexGuard::unlocked(&mut outer, || log.see(elsewhere()));
    log.see(pl::ReentrantMutexGuard::remutex(&outer).is_locked());
    pl::ReentrantMutexGuard::unlock_fair(outer);
    log.see((mutex.is_locked(), elsewhere()));
}

/// What else the lock would grant now.
fn openings<T>(lock: &RwLock<T>) -> Vec<bool> {
    let probes: [fn(&RwLock<T>) -> bool; 9] = [
        RwLock::is_locked,
        RwLock::is_locked_exclusive,
        |l| l.try_read().is_some(),
        |l| l.try_read_recursive().is_some(),
        |l| l.try_upgradable_read().is_some(),
        |l| l.try_write().is_some(),
        |l| l.try_read_until(Instant::now()).is_some(),
        |l| l.try_upgradable_read_for(Duration::ZERO).is_some(),
        |l| l.try_write_for(Duration::ZERO).is_some(),
    ];
    probes.iter().map(|probe| probe(lock)).collect()
}

pub(crate) fn rwlock(log: &mut Log) {
    let lock = Arc::new(pl::const_rwlock((1, 2)));
    log.see(openings(&lock));
    let mut writer = lock.write();
    log.see((RwLockWriteGuard::rwlock(&writer), openings(&lock)));
    RwLockWriteGuard::unlocked(&mut writer, || log.see(openings(&lock)));
    let mut reader = RwLockWriteGuard::downgrade(writer);
    RwLockReadGuard::bump(&mut reader);
    let part = RwLockReadGuard::map(reader, |pair| pair);
    let part = MappedRwLockReadGuard::try_map_or_else(part, |pair| Ok::<_, ()>(&pair.0));
    log.see((part, &lock, openings(&lock)));
    let part = RwLockWriteGuard::try_map(lock.write(), |pair| Some(pair)).unwrap();
    log.see((
        MappedRwLockWriteGuard::map(part, |pair| &mut pair.1),
        openings(&lock),
    ));

    let owned = pl::ArcRwLockUpgradableReadGuard::upgrade(lock.upgradable_read_arc());
    let owned: pl::ArcRwLockReadGuard<pl::RawRwLock, _> = pl::ArcRwLockWriteGuard::downgrade(owned);
    log.see((owned, Arc::strong_count(&lock), openings(&lock)));
    std::mem::forget(lock.read());
    // SAFETY: a read guard has just been forgotten.
    unsafe { lock.force_unlock_read_fair() };
    log.see(openings(&lock));
}

pub(crate) fn upgrades(log: &mut Log) {
    let lock = RwLock::new(1);
    let (mut guard, reader) = (lock.upgradable_read(), lock.read());
    log.see((
        guard.try_with_upgraded(|_| ()),
        guard.try_with_upgraded_for(BRIEF, |_| ()),
    ));
    let guard = Upgradable::try_upgrade(guard).unwrap_err();
    let mut guard = Upgradable::try_upgrade_until(guard, Instant::now()).unwrap_err();
    log.see(openings(&lock));
    drop(reader);
    log.see(guard.with_upgraded(|n| (*n += 1, openings(&lock))));
    log.attempt(|| guard.with_upgraded(|_| fail::<()>()));
    log.see(openings(&lock));
    let writer = Upgradable::try_upgrade_for(guard, BRIEF).unwrap();
    let guard = RwLockWriteGuard::downgrade_to_upgradable(writer);
    log.see(openings(&lock));
    log.see((Upgradable::downgrade(guard), openings(&lock)));
}

pub(crate) fn condvar(log: &mut Log) {
    let (mutex, condvar) = (Mutex::new(0), Condvar::default());
    log.see((&condvar, condvar.notify_one(), condvar.notify_all()));
    let mut guard = mutex.lock();
    log.see(condvar.wait_for(&mut guard, BRIEF));
    log.see(condvar.wait_until(&mut guard, Instant::now()).timed_out());
    log.see(condvar.wait_while_until(&mut guard, |_| false, Instant::now()));
    let count = |calls: &mut u8| {
        *calls += 1;
        true
    };
    log.see((condvar.wait_while_for(&mut guard, count, BRIEF), *guard));
    thread::scope(|s| {
        let notifier = s.spawn(|| (mutex.lock(), condvar.notify_all()).1);
        condvar.wait(&mut guard);
        log.see((notifier.join().unwrap(), &mutex));
    });

    let other = Mutex::new(0);
    thread::scope(|s| {
        let intruder = s.spawn(|| {
            let (_first, mut seen) = (mutex.lock(), Log::default());
            seen.attempt(|| condvar.wait_for(&mut other.lock(), BRIEF));
            condvar.notify_one();
            seen.attempt(|| condvar.wait_for(&mut other.lock(), BRIEF));
            seen.0
        });
        condvar.wait(&mut guard);
        log.0.extend(intruder.join().unwrap());
    });
}

pub(crate) fn once(log: &mut Log) {
    let once = Once::default();
    log.see(&once);
    log.attempt(|| once.call_once(fail));
    log.attempt(|| once.call_once(|| ()));
    log.see(once.state().poisoned());
    once.call_once_force(|state| log.see((state, once.state())));
    log.attempt(|| (once.call_once(fail), &once));
}

pub(crate) fn raw(log: &mut Log) {
    let mutex = Mutex::from_raw(pl::RawMutex::INIT, 1);
    // SAFETY: there is no guard.
    let raw = unsafe { mutex.raw() };
    log.see((raw.try_lock(), raw.try_lock(), &mutex));

    let lock = lock_api::RwLock::<pl::RawRwLock, u8>::new(1);
    let mut guard = lock.upgradable_read();
    log.see((lock.try_read_for(BRIEF), lock.try_write_for(BRIEF)));
    log.see(guard.with_upgraded(|_| lock.is_locked_exclusive()));
    lock_api::RwLockUpgradableReadGuard::bump(&mut guard);
    log.see((
        lock_api::RwLockUpgradableReadGuard::downgrade(guard),
        lock.read_recursive(),
    ));
    log.see(lock.is_locked());
}

/// A writer that waits for readers has the lock already, as far as others can tell.
pub(crate) fn waiting_writer(log: &mut Log) {
    let lock = RwLock::new(Vec::new());
    thread::scope(|s| {
        let reader = lock.read();
        s.spawn(|| lock.write().push("the one that waited"));
        while lock.try_read().is_some() {
            thread::yield_now();
        }
        log.see(lock.is_locked_exclusive());
        drop(reader);
        lock.write().push("the later one");
    });
    log.see(lock.into_inner());
}
