use std::sync::Arc;
use std::time::Instant;

use pattrack::Check;
use pattrack::parking_lot::{
    Condvar, FairMutex, Mutex, MutexGuard, RawMutex, ReentrantMutex, RwLock, RwLockReadGuard,
    RwLockUpgradableReadGuard as Upgradable, RwLockWriteGuard, lock_api,
};

use super::locks::{hold, meanwhile};
use super::{AGES, BRIEF, Order, Script, Unseen, assert_fails};

macro_rules! each_mutex {
    ($($module:ident: $type:ty;)*) => {$(
        mod $module {
            use super::*;

            fn lock(mutex: &$type) {
                drop(mutex.lock());
            }

            #[test]
            fn critical_sections_keep_their_order() {
                Order::in_turn(Default::default, lock, lock).assert_fixed();
            }

            #[test]
            fn a_failure_to_lock_follows_the_holders_acquisition() {
                let probes: [fn(&$type, &Script); 3] = [
                    |m, script| meanwhile(script, || m.try_lock().is_none()),
                    |m, script| meanwhile(script, || m.try_lock_for(BRIEF).is_none()),
                    |m, script| meanwhile(script, || m.is_locked()),
                ];
                for probe in probes {
                    Order::between(<$type>::default, |m, s| hold(s, || m.lock()), probe).assert_fixed();
                }
            }

            #[test]
            fn looks_and_other_mutexes_are_unordered() {
                let look = |m: &$type| assert!(!m.is_locked());
                Order::in_turn(Default::default, look, look).assert_free();
                Order::in_turn(<[_; 2]>::default, |[a, _]| lock(a), |[_, b]| lock(b)).assert_free();
            }
        }
    )*};
}

each_mutex! {
    plain: Mutex<()>;
    fair: FairMutex<()>;
    reentrant: ReentrantMutex<()>;
    on_the_raw_traits: lock_api::Mutex<RawMutex, ()>;
}

type Use = fn(&RwLock<()>);

const READS: [Use; 4] = [
    |l| drop(l.read()),
    |l| drop(l.read_recursive()),
    |l| drop(l.try_read_for(AGES)),
    |l| drop(RwLockReadGuard::map(l.read(), |data| data)),
];

const WRITES: [Use; 4] = [
    |l| drop(l.write()),
    |l| drop(Upgradable::upgrade(l.upgradable_read())),
    |l| l.upgradable_read().with_upgraded(|()| ()),
    |l| drop(RwLockWriteGuard::map(l.write(), |data| data)),
];

#[test]
fn every_kind_of_write_is_ordered_against_every_kind_of_read() {
    for (read, write) in READS
        .into_iter()
        .flat_map(|read| WRITES.map(|write| (read, write)))
    {
        Order::in_turn(RwLock::default, read, write).assert_fixed();
        Order::in_turn(RwLock::default, write, read).assert_fixed();
    }
}

#[test]
fn every_kind_of_read_is_unordered() {
    for read in READS {
        Order::in_turn(RwLock::default, READS[0], read).assert_free();
    }
}

#[test]
fn upgradable_readers_keep_their_order() {
    let read: Use = |l| drop(l.upgradable_read());
    Order::in_turn(RwLock::default, read, read).assert_fixed();
}

#[test]
fn seeing_a_reader_follows_its_acquisition() {
    let probes: [fn(&RwLock<()>, &Script); 2] = [
        |l, script| meanwhile(script, || l.is_locked()),
        |l, script| meanwhile(script, || l.try_write_for(BRIEF).is_none()),
    ];
    for probe in probes {
        Order::between(RwLock::default, |l, s| hold(s, || l.read()), probe).assert_fixed();
    }
}

#[test]
fn owning_a_lock_follows_every_use() {
    let new = || Unseen::new(RwLock::new(()));
    Order::in_turn(
        new,
        |l| l.with(|l| READS[0](l)),
        |l| l.with(|l| *l.get_mut()),
    )
    .assert_fixed();
    Order::in_turn(new, |l| l.with(|l| READS[0](l)), |l| l.take().into_inner()).assert_fixed();
}

type Pair = (Mutex<()>, Condvar);

fn wait((mutex, condvar): &Pair, script: &Script) {
    let mut guard = mutex.lock();
    script.ready.open();
    condvar.wait(&mut guard);
    script.late();
}

fn find_waiter<'a>((mutex, condvar): &'a Pair, script: &Script) -> &'a Condvar {
    script.ready.pass();
    drop(mutex.lock());
    condvar
}

#[test]
fn a_waiter_follows_its_notification() {
    let notifier = |pair: &Pair, script: &Script| {
        let condvar = find_waiter(pair, script);
        script.early();
        assert!(condvar.notify_one());
    };
    Order::between(Pair::default, notifier, wait).assert_fixed();
}

#[test]
fn a_waiter_need_not_follow_what_the_notifier_does_next() {
    let notifier = |pair: &Pair, script: &Script| {
        assert_eq!(find_waiter(pair, script).notify_all(), 1);
        script.early();
    };
    Order::between(Pair::default, notifier, wait).assert_free();
}

/// Checks that `body`, which is on the caller's line, has `event` there.
#[track_caller]
fn is_here(event: &str, body: fn()) {
    let here = std::panic::Location::caller();
    let outcome = Check::new().forbid(event).runs(1).run(body);
    assert_fails(&outcome, &[&format!("{}:{}", here.file(), here.line())]);
}

#[test]
#[rustfmt::skip]
fn events_have_the_callers_location() {
    is_here("Mutex::lock", || _ = Mutex::new(0).lock());
    is_here("Mutex::lock", || _ = FairMutex::new(0).try_lock_for(AGES));
    is_here("Mutex::lock", || _ = ReentrantMutex::new(0).try_lock());
    is_here("Mutex::lock", || _ = Arc::new(Mutex::new(0)).lock_arc());
    is_here("Mutex::unlock", || _ = MutexGuard::map(Mutex::new(0).lock(), |n| n));
    is_here("RwLock::read", || _ = RwLock::new(0).try_read_recursive_until(Instant::now()));
    is_here("RwLock::write", || _ = RwLock::new(0).write());
    is_here("RwLock::upgrade", || _ = Upgradable::upgrade(RwLock::new(0).upgradable_read()));
    is_here("RwLock::upgrade", || _ = RwLock::new(0).upgradable_read().try_with_upgraded(|_| ()));
    is_here("RwLock::downgrade", || _ = RwLockWriteGuard::downgrade(RwLock::new(0).write()));
    is_here("Condvar::timeout", || _ = Condvar::new().wait_for(&mut Mutex::new(0).lock(), BRIEF));
}
