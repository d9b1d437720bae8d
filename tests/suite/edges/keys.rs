//! Every wrapper is a key, by identity.

use pattrack::once_cell::sync::{Lazy, OnceCell};
use pattrack::sync::{self, atomic, mpsc};
use pattrack::{Check, Key, event, parking_lot as pl, thread};

fn mention(a: &impl Key, b: &impl Key) {
    event!(one_key(a));
    event!(other_key(b));
}

fn is_violated_by(body: impl Fn() + Send + Sync + 'static) -> bool {
    let check = Check::new().forbid("one_key(k) -> other_key(k)").runs(1);
    !check.run(body).violations().is_empty()
}

#[track_caller]
fn has_an_identity<K: Key + 'static>(new: fn() -> K) {
    assert!(!is_violated_by(move || mention(&new(), &new())));
    assert!(is_violated_by(move || {
        let key = new();
        mention(&key, &key);
    }));
}

#[test]
fn each_object_is_its_own_key() {
    has_an_identity(sync::Mutex::<u8>::default);
    has_an_identity(sync::RwLock::<u8>::default);
    has_an_identity(sync::Condvar::new);
    has_an_identity(|| sync::Barrier::new(1));
    has_an_identity(sync::Once::new);
    has_an_identity(sync::OnceLock::<u8>::new);
    has_an_identity(sync::LazyLock::<u8>::default);
    has_an_identity(atomic::AtomicBool::default);
    has_an_identity(|| mpsc::channel::<u8>().1);
    has_an_identity(|| thread::spawn(thread::current).join().unwrap());
    has_an_identity(OnceCell::<u8>::new);
    has_an_identity(Lazy::<u8>::default);
    has_an_identity(pl::Mutex::<u8>::default);
    has_an_identity(pl::FairMutex::<u8>::default);
    has_an_identity(pl::ReentrantMutex::<u8>::default);
    has_an_identity(pl::RwLock::<u8>::default);
    has_an_identity(pl::Condvar::new);
    has_an_identity(pl::Once::new);
}

#[test]
fn the_ends_of_a_channel_mention_key() {
    assert!(is_violated_by(|| {
        let (tx, rx) = mpsc::channel::<u8>();
        mention(&tx.clone(), &rx);
    }));
    assert!(is_violated_by(|| {
        let (tx, rx) = mpsc::sync_channel::<u8>(0);
        mention(&tx, &rx);
    }));
}
