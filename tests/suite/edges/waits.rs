//! Condition variables and barriers.

use pattrack::sync::{Barrier, Condvar, Mutex};

use super::{AGES, BRIEF, Order, Script};

type Pair = (Mutex<()>, Condvar);

/// Notifies without touching the mutex after `early`, so that only the notification can order it.
fn notify((mutex, condvar): &Pair, script: &Script, how: fn(&Condvar)) {
    script.ready.pass();
    drop(mutex.lock());
    script.early();
    how(condvar);
}

fn wait((mutex, condvar): &Pair, script: &Script) {
    let guard = mutex.lock().unwrap();
    script.ready.open();
    assert!(!condvar.wait_timeout(guard, AGES).unwrap().1.timed_out());
    script.late();
}

#[test]
fn a_waiter_follows_its_notification() {
    Order::between(
        Pair::default,
        |p, s| notify(p, s, Condvar::notify_one),
        wait,
    )
    .assert_fixed();
    Order::between(
        Pair::default,
        |p, s| notify(p, s, Condvar::notify_all),
        wait,
    )
    .assert_fixed();
}

#[test]
fn a_waiter_need_not_follow_what_the_notifier_does_next() {
    let notifier = |(mutex, condvar): &Pair, script: &Script| {
        script.ready.pass();
        drop(mutex.lock());
        condvar.notify_one();
        script.early();
    };
    Order::between(Pair::default, notifier, wait).assert_free();
}

#[test]
fn a_wait_that_missed_a_notification_stays_after_it() {
    let miss = |(mutex, condvar): &Pair| {
        let (_guard, result) = condvar.wait_timeout(mutex.lock().unwrap(), BRIEF).unwrap();
        assert!(result.timed_out());
    };
    Order::in_turn(Pair::default, |pair| pair.1.notify_all(), miss).assert_fixed();
}

#[test]
fn passing_a_barrier_follows_every_arrival() {
    let arrive = |barrier: &Barrier, script: &Script| {
        script.early();
        barrier.wait();
    };
    let pass = |barrier: &Barrier, script: &Script| {
        barrier.wait();
        script.late();
    };
    Order::between(|| Barrier::new(2), arrive, pass).assert_fixed();
    Order::between(|| Barrier::new(2), pass, arrive).assert_fixed();
}

#[test]
fn threads_on_one_side_of_a_barrier_are_unordered() {
    Order::between(
        || Barrier::new(2),
        |barrier, script| _ = (script.early(), barrier.wait()),
        |barrier, script| _ = (script.late(), barrier.wait()),
    )
    .assert_free();
    Order::between(
        || Barrier::new(2),
        |barrier, script| _ = (barrier.wait(), script.early()),
        |barrier, script| _ = (barrier.wait(), script.late()),
    )
    .assert_free();
}
