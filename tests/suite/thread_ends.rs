//! What waits for the end of a thread, and what becomes of its result and its thread-locals.

use std::cell::Cell;
use std::panic::catch_unwind;

use pattrack::FindingKind::{Deadlock, Panic};
use pattrack::sync::atomic::{AtomicBool, Ordering::SeqCst};
use pattrack::sync::{Arc, Mutex, mpsc};
use pattrack::{Check, event, thread};

use crate::support::{Gate, assert_finds, assert_passes, assert_says};

struct OnDrop(Option<Box<dyn FnOnce() + Send>>);

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().unwrap()();
    }
}

/// Has `destructor` run among those of the calling thread's thread-locals.
fn at_thread_end(destructor: impl FnOnce() + Send + 'static) {
    thread_local!(static LOCAL: Cell<Option<OnDrop>> = const { Cell::new(None) });
    LOCAL.set(Some(OnDrop(Some(Box::new(destructor)))));
}

/// A test that expects a destructor to have run once `wait` has returned.
fn flush(wait: fn(thread::ScopedJoinHandle<'_, ()>)) -> pattrack::Outcome {
    Check::new().runs(200).run(move || {
        let flushed = Arc::new(Mutex::new(false));
        let theirs = Arc::clone(&flushed);
        thread::scope(|s| wait(s.spawn(|| at_thread_end(move || *theirs.lock().unwrap() = true))));
        assert!(*flushed.lock().unwrap(), "not flushed");
    })
}

#[test]
fn a_test_that_expects_a_scope_or_is_finished_to_wait_for_destructors_fails() {
    assert_finds(&flush(|_| ()), Panic);
    let polled = flush(|worker| {
        while !worker.is_finished() {
            thread::yield_now();
        }
    });
    assert_finds(&polled, Panic);
    assert_passes(&flush(|worker| worker.join().unwrap()));
}

#[test]
fn a_destructor_may_wait_for_what_follows_its_scope() {
    assert_passes(&Check::new().runs(10).run(|| {
        let (sender, receiver) = mpsc::channel();
        thread::scope(|s| drop(s.spawn(|| at_thread_end(move || receiver.recv().unwrap()))));
        sender.send(()).unwrap();
    }));
}

#[test]
fn a_destructor_comes_before_what_follows_a_join_but_not_a_scope() {
    let check = |joins: bool| {
        Check::new()
            .forbid("after -> destructor")
            .runs(1)
            .run(move || {
                let gate = Gate::default();
                let theirs = gate.clone();
                let destructor = move || {
                    event!(destructor);
                    theirs.open();
                };
                thread::scope(|s| {
                    let worker = s.spawn(|| at_thread_end(destructor));
                    gate.pass();
                    if joins {
                        worker.join().unwrap();
                    }
                });
                event!(after);
            })
    };
    assert_says(&check(false), &["predicted violation"]);
    assert_passes(&check(true));
}

#[test]
fn a_join_of_a_thread_whose_destructor_needs_the_joiners_lock_is_a_deadlock() {
    let outcome = Check::new().run(|| {
        let lock = Arc::new(Mutex::new(()));
        let (theirs, _held) = (Arc::clone(&lock), lock.lock());
        thread::spawn(|| at_thread_end(move || drop(theirs.lock())))
            .join()
            .unwrap();
    });
    assert_finds(&outcome, Deadlock);
}

#[test]
fn a_result_that_nobody_takes_is_dropped_before_its_scope_ends() {
    let check = Check::new().forbid("after -> result_dropped").runs(20);
    assert_passes(&check.run(|| {
        thread::scope(|s| drop(s.spawn(|| OnDrop(Some(Box::new(|| event!(result_dropped)))))));
        event!(after);
    }));
}

#[test]
fn a_scopes_panic_that_the_test_catches_is_no_failure() {
    let scope = || thread::scope(|s| drop(s.spawn(|| panic!("in the child"))));
    assert_passes(&Check::new().runs(5).run(move || {
        let payload = catch_unwind(scope).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&"a scoped thread panicked"));
    }));
    let uncaught = Check::new().run(scope);
    assert_finds(&uncaught, Panic);
    assert_says(
        &uncaught.to_string().lines().next().unwrap(),
        &["in the child"],
    );
}

#[test]
fn a_destructor_of_the_bodys_thread_may_park() {
    assert_passes(&Check::new().runs(10).run(|| {
        let (done, (stop, stopped)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
        let theirs = Arc::clone(&done);
        at_thread_end(move || {
            stop.send(()).unwrap();
            while !theirs.load(SeqCst) {
                thread::park();
            }
        });
        let body = thread::current();
        thread::spawn(move || {
            stopped.recv().unwrap();
            done.store(true, SeqCst);
            body.unpark();
        });
    }));
}

#[test]
fn a_method_that_an_adapter_calls_is_located_in_the_test() {
    let outcome = Check::new()
        .forbid("mpsc::recv -> thread::join")
        .runs(1)
        .run(|| {
            let (sender, receiver) = mpsc::channel();
            let worker = thread::spawn(move || sender.send(()));
            assert_eq!([receiver].into_iter().flatten().count(), 1);
            [worker]
                .into_iter()
                .map(thread::JoinHandle::join)
                .for_each(drop);
        });
    let report = outcome.to_string();
    assert_eq!(report.matches(file!()).count(), 2, "{report}");
}
