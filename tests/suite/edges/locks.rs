use pattrack::sync::{Mutex, RwLock, RwLockWriteGuard};

use super::{Order, Script, Unseen};

fn lock(mutex: &Mutex<()>) {
    drop(mutex.lock());
}

fn read(lock: &RwLock<()>) {
    drop(lock.read());
}

fn write(lock: &RwLock<()>) {
    drop(lock.write());
}

/// Keeps `guard` from after `early` until the other thread is done.
pub(super) fn hold<G>(script: &Script, guard: impl FnOnce() -> G) {
    script.early();
    let _guard = guard();
    script.ready.open();
    script.done.pass();
}

/// The other side of [`hold`].
pub(super) fn meanwhile(script: &Script, succeeds: impl FnOnce() -> bool) {
    script.ready.pass();
    let succeeded = succeeds();
    script.late();
    script.done.open();
    assert!(succeeded);
}

#[test]
fn critical_sections_keep_their_order() {
    Order::in_turn(Mutex::default, lock, lock).assert_fixed();
    Order::in_turn(Mutex::default, lock, |m| assert!(m.try_lock().is_ok())).assert_fixed();
}

#[test]
fn two_mutexes_are_unordered() {
    Order::in_turn(<[_; 2]>::default, |[a, _]| lock(a), |[_, b]| lock(b)).assert_free();
}

#[test]
fn a_failed_try_follows_the_holders_acquisition() {
    Order::between(
        Mutex::<()>::default,
        |m, script| hold(script, || m.lock()),
        |m, script| meanwhile(script, || m.try_lock().is_err()),
    )
    .assert_fixed();
    Order::between(
        RwLock::<()>::default,
        |l, script| hold(script, || l.read()),
        |l, script| meanwhile(script, || l.try_write().is_err()),
    )
    .assert_fixed();
    Order::between(
        RwLock::<()>::default,
        |l, script| hold(script, || l.write()),
        |l, script| meanwhile(script, || l.try_read().is_err()),
    )
    .assert_fixed();
}

#[test]
fn two_failed_tries_are_unordered() {
    let held = || {
        let mutex = Mutex::new(());
        std::mem::forget(mutex.lock());
        mutex
    };
    let fail = |m: &Mutex<()>| assert!(m.try_lock().is_err());
    Order::in_turn(held, fail, fail).assert_free();
}

#[test]
fn a_writer_is_ordered_against_everyone() {
    Order::in_turn(RwLock::default, write, write).assert_fixed();
    Order::in_turn(RwLock::default, write, read).assert_fixed();
    Order::in_turn(RwLock::default, read, write).assert_fixed();
}

#[test]
fn readers_are_unordered() {
    Order::in_turn(RwLock::default, read, read).assert_free();
}

#[test]
fn a_reader_follows_a_downgrade() {
    Order::between(
        RwLock::<()>::default,
        |l, script| hold(script, || RwLockWriteGuard::downgrade(l.write().unwrap())),
        |l, script| meanwhile(script, || l.read().is_ok()),
    )
    .assert_fixed();
}

#[test]
fn a_downgraded_writer_is_one_more_reader() {
    Order::between(
        RwLock::<()>::default,
        |l, script| {
            let guard = RwLockWriteGuard::downgrade(l.write().unwrap());
            script.early();
            drop(guard);
            script.ready.open();
        },
        |l, script| meanwhile(script, || l.read().is_ok()),
    )
    .assert_free();
}

#[test]
fn owning_a_lock_follows_every_use() {
    let mutex = || Unseen::new(Mutex::new(()));
    Order::in_turn(
        mutex,
        |m| m.with(|m| lock(m)),
        |m| m.with(|m| drop(m.get_mut())),
    )
    .assert_fixed();
    let rwlock = || Unseen::new(RwLock::new(()));
    Order::in_turn(
        rwlock,
        |l| l.with(|l| read(l)),
        |l| drop(l.take().into_inner()),
    )
    .assert_fixed();
}

#[test]
fn a_downgrade_lets_in_a_reader_that_was_waiting_although_a_writer_waits_too() {
    // Some execution has this order.
    let outcome = pattrack::Check::new().loom().forbid(
        "w: RwLock::queue -> RwLock::downgrade -> r: RwLock::read -> r: admitted -> leaving",
    );
    let outcome = outcome.run(|| {
        let lock = RwLock::new(());
        pattrack::thread::scope(|s| {
            let writer = lock.write().unwrap();
            s.spawn(|| drop((lock.read(), pattrack::event!(admitted))));
            s.spawn(|| drop(lock.write()));
            let _reader = pattrack::sync::RwLockWriteGuard::downgrade(writer);
            pattrack::event!(leaving);
        });
    });
    super::assert_fails(&outcome, &["violation", "admitted"]);
}
