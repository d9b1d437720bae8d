//! A wrapper makes visible what the original's source does, and no more.

use std::collections::BTreeSet;

use pattrack::sync::atomic::Ordering::{Acquire, Relaxed};
use pattrack::sync::atomic::{AtomicBool, fence};
use pattrack::sync::{Arc, Condvar, Mutex, mpsc};
use pattrack::{parking_lot, thread};

use super::{both, results};

const ALWAYS: [bool; 1] = [true];
const NOT_ALWAYS: [bool; 2] = [false, true];

/// Whether a store that one thread makes before `give` is seen by another after `take`, in the
/// executions where that returns true.
fn visibility<S: Sync + 'static>(make: fn() -> S, give: fn(&S), take: fn(&S) -> bool) -> Vec<bool> {
    let all = results(move || {
        let (shared, data) = (make(), AtomicBool::new(false));
        let giver = || {
            data.store(true, Relaxed);
            give(&shared);
        };
        both(giver, || take(&shared).then(|| data.load(Relaxed))).1
    });
    all.into_iter().flatten().collect()
}

/// One end of a channel, which a thread can use or drop without ordering anything else.
struct End<T>(std::sync::Mutex<Option<T>>);

impl<T> End<T> {
    fn with<R>(&self, f: impl FnOnce(&T) -> R) -> R {
        f(self.0.lock().unwrap().as_ref().unwrap())
    }

    fn close(&self) {
        drop(self.0.lock().unwrap().take());
    }
}

fn ends<S, R>((sender, receiver): (S, R)) -> (End<S>, End<R>) {
    (End(Some(sender).into()), End(Some(receiver).into()))
}

#[test]
fn is_finished_is_a_relaxed_load() {
    let seen = |has_fence| {
        results(move || {
            let data = AtomicBool::new(false);
            thread::scope(|s| {
                let worker = s.spawn(|| data.store(true, Relaxed));
                worker.is_finished().then(|| {
                    if has_fence {
                        fence(Acquire);
                    }
                    data.load(Relaxed)
                })
            })
        })
    };
    assert_eq!(seen(false), [None, Some(false), Some(true)].into());
    assert_eq!(seen(true), [None, Some(true)].into());
}

#[test]
fn only_a_join_waits_for_the_destructors_of_thread_locals() {
    struct Flush(Arc<AtomicBool>);
    impl Drop for Flush {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }
    thread_local!(static FLUSH: std::cell::Cell<Option<Flush>> = const { std::cell::Cell::new(None) });
    let seen = |joins| {
        results(move || {
            let flushed = Arc::new(AtomicBool::new(false));
            thread::scope(|s| {
                let worker = s.spawn(|| FLUSH.set(Some(Flush(Arc::clone(&flushed)))));
                if joins {
                    worker.join().unwrap();
                }
            });
            flushed.load(Relaxed)
        })
    };
    assert_eq!(seen(false), NOT_ALWAYS.into());
    assert_eq!(seen(true), ALWAYS.into());
}

/// What a waiter sees of a store that comes after the notifier's last unlock.
macro_rules! seen_by_a_waiter {
    ($mutex:ty, $condvar:ty, |$changed:ident, $guard:ident| $wait:expr) => {
        results(|| {
            let (mutex, $changed) = (<$mutex>::new(()), <$condvar>::new());
            let (data, mut $guard) = (AtomicBool::new(false), mutex.lock());
            let notify = || {
                drop(mutex.lock());
                data.store(true, Relaxed);
                $changed.notify_one();
            };
            let wait = || {
                $wait;
                let seen = data.load(Relaxed);
                drop($guard);
                seen
            };
            both(notify, wait).1
        })
    };
}

#[test]
fn a_notification_orders_memory_in_parking_lot_and_not_in_std() {
    let in_std = seen_by_a_waiter!(Mutex<()>, Condvar, |changed, guard| guard =
        changed.wait(guard.unwrap()));
    assert_eq!(in_std, NOT_ALWAYS.into());
    let in_parking_lot = seen_by_a_waiter!(
        parking_lot::Mutex<()>,
        parking_lot::Condvar,
        |changed, guard| changed.wait(&mut guard)
    );
    assert_eq!(in_parking_lot, ALWAYS.into());
}

#[test]
fn a_send_follows_only_the_receive_that_made_room_for_it() {
    let seen = |bound: Option<usize>| -> BTreeSet<_> {
        results(move || {
            let (send, receiver): (Box<dyn Fn() -> bool>, _) = match bound.map(mpsc::sync_channel) {
                Some((sender, receiver)) => (Box::new(move || sender.send(()).is_ok()), receiver),
                None => {
                    let (sender, receiver) = mpsc::channel();
                    (Box::new(move || sender.send(()).is_ok()), receiver)
                }
            };
            let (data, done) = (&AtomicBool::new(false), &AtomicBool::new(false));
            assert!(send());
            let receive = move || {
                data.store(true, Relaxed);
                done.store(receiver.recv().is_ok(), Relaxed);
                receiver
            };
            both(receive, || {
                (done.load(Relaxed) && send()).then(|| data.load(Relaxed))
            })
            .1
        })
        .into_iter()
        .flatten()
        .collect()
    };
    assert_eq!(seen(None), NOT_ALWAYS.into());
    assert_eq!(seen(Some(2)), NOT_ALWAYS.into());
    assert_eq!(seen(Some(1)), ALWAYS.into());
}

#[test]
fn a_receiver_that_finds_the_senders_gone_acquires_only_in_a_rendezvous() {
    fn is_closed<S>((_, receiver): &(End<S>, End<mpsc::Receiver<()>>)) -> bool {
        receiver.with(|end| end.try_recv() == Err(mpsc::TryRecvError::Disconnected))
    }
    let unbounded = visibility(|| ends(mpsc::channel()), |ends| ends.0.close(), is_closed);
    assert_eq!(unbounded, NOT_ALWAYS);
    let rendezvous = visibility(
        || ends(mpsc::sync_channel(0)),
        |ends| ends.0.close(),
        is_closed,
    );
    assert_eq!(rendezvous, ALWAYS);
}

#[test]
fn a_message_that_is_dropped_with_its_receiver_sees_what_came_before_its_send() {
    struct Message<'a>(&'a AtomicBool);
    impl Drop for Message<'_> {
        fn drop(&mut self) {
            assert!(self.0.load(Relaxed));
        }
    }
    let was_queued = results(|| {
        let data = AtomicBool::new(false);
        let (sender, receiver) = mpsc::channel();
        let send = || {
            data.store(true, Relaxed);
            sender.send(Message(&data)).is_ok()
        };
        both(send, || drop(receiver)).0
    });
    assert_eq!(was_queued, [false, true].into());
}

#[test]
fn a_lock_that_is_seen_free_acquires_only_at_a_fence() {
    use parking_lot::lock_api::RawMutex;
    let locked = || {
        let mutex = parking_lot::RawMutex::INIT;
        mutex.lock();
        mutex
    };
    // SAFETY: it is locked, and this mutex does not mind which thread unlocks it.
    let unlock = |mutex: &parking_lot::RawMutex| unsafe { mutex.unlock() };
    assert_eq!(
        visibility(locked, unlock, |mutex| !mutex.is_locked()),
        NOT_ALWAYS
    );
    assert_eq!(
        visibility(locked, unlock, |mutex| (!mutex.is_locked(), fence(Acquire))
            .0),
        ALWAYS
    );
}
