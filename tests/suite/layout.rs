//! What unsafe code may assume of a wrapper's memory.

use std::mem::{needs_drop, zeroed};
use std::sync::atomic as original;

use pattrack::FindingKind::Panic;
use pattrack::sync::atomic::Ordering::{Acquire, Release, SeqCst};
use pattrack::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicU32, AtomicU64};
use pattrack::sync::{LazyLock, Mutex, OnceLock, RwLock, mpsc};
use pattrack::{Check, event, protocols, thread};

use crate::support::{assert_finds, assert_passes};

#[test]
fn an_atomic_has_its_value_first_stds_alignment_and_no_destructor() {
    macro_rules! check {
        ($($name:ident $(<$t:ty>)?),*) => {$(
            let atomic = $name$(::<$t>)?::default();
            assert_eq!(atomic.as_ptr().addr(), (&raw const atomic).addr());
            assert_eq!(align_of_val(&atomic), align_of::<original::$name$(<$t>)?>());
            assert!(!needs_drop::<$name$(<$t>)?>());
        )*};
    }
    check!(AtomicBool, AtomicU8, AtomicU32, AtomicU64, AtomicPtr<u8>);
}

#[test]
fn an_integer_that_is_cast_to_an_atomic_keeps_its_neighbours() {
    let body = || {
        for fill in [0, u32::MAX] {
            let mut words = [fill; 16];
            // SAFETY: std's atomic has the integer's layout, and the array has room for ours.
            let atomic = unsafe { &*words.as_mut_ptr().add(1).cast::<AtomicU32>() };
            atomic.store(6, SeqCst);
            thread::scope(|s| drop(s.spawn(|| atomic.fetch_add(1, SeqCst))));
            assert_eq!(std::mem::replace(&mut words[1], fill), 7);
            assert_eq!(words, [fill; 16]);
        }
    };
    body();
    assert_passes(&Check::new().runs(3).run(body));
    assert_passes(&Check::new().loom().run(body));
}

#[test]
fn a_zeroed_atomic_is_checked_like_any_other() {
    let count_to_two = |bump: fn(&AtomicU64)| {
        move || {
            // SAFETY: all zeroes are an atomic with the value 0.
            let count: AtomicU64 = unsafe { zeroed() };
            thread::scope(|s| {
                s.spawn(|| bump(&count));
                bump(&count);
            });
            assert_eq!(count.load(SeqCst), 2);
        }
    };
    for check in [Check::new(), Check::new().loom()] {
        let racy = count_to_two(|count| count.store(count.load(SeqCst) + 1, SeqCst));
        assert_finds(&check.clone().run(racy), Panic);
        assert_passes(&check.run(count_to_two(|count| _ = count.fetch_add(1, SeqCst))));
    }
}

/// Has another thread overwrite a `T` as soon as it `sees` that the test's thread has called
/// `release`, and checks that nothing is written after that.
fn is_last_touch<T: 'static>(make: fn() -> T, release: fn(&T, &dyn Fn()), sees: fn(&T) -> bool) {
    assert_passes(&Check::new().runs(1).run(move || {
        for _ in 0..200 {
            let mut memory = std::mem::MaybeUninit::new(make());
            let pointer = original::AtomicPtr::new(memory.as_mut_ptr());
            let (has_begun, may_look) = (
                original::AtomicBool::new(false),
                original::AtomicBool::new(false),
            );
            let wait_for = |flag: &original::AtomicBool| {
                while !flag.load(SeqCst) {
                    std::thread::yield_now();
                }
            };
            std::thread::scope(|s| {
                // SAFETY: the value is reused only after its release has been seen.
                s.spawn(|| unsafe {
                    let pointer = pointer.load(SeqCst);
                    wait_for(&may_look);
                    has_begun.store(true, SeqCst);
                    for round in 0u32.. {
                        if sees(&*pointer) {
                            break;
                        } else if round > 1000 {
                            std::thread::yield_now();
                        }
                    }
                    pointer.drop_in_place();
                    pointer.write_bytes(0xff, 1);
                });
                // SAFETY: it lives until it is released.
                release(unsafe { &*pointer.load(SeqCst) }, &|| {
                    may_look.store(true, SeqCst);
                    wait_for(&has_begun);
                });
            });
            // SAFETY: every byte has been written.
            let bytes =
                unsafe { std::slice::from_raw_parts(memory.as_ptr().cast::<u8>(), size_of::<T>()) };
            assert!(bytes.iter().all(|&byte| byte == 0xff), "{bytes:x?}");
        }
        // A second thread of the test's own keeps the std ones from being a warning.
        thread::spawn(|| ()).join().unwrap();
    }));
}

#[test]
fn whoever_sees_a_release_may_free_the_object() {
    is_last_touch(
        AtomicBool::default,
        |flag, ready| (ready(), flag.store(true, Release)).1,
        |flag| flag.load(Acquire),
    );
    is_last_touch(
        || AtomicU32::new(1),
        |count, ready| _ = (ready(), count.fetch_sub(1, Release)),
        |count| count.load(Acquire) == 0,
    );
    is_last_touch(
        Mutex::<()>::default,
        |lock, ready| drop((lock.lock(), ready())),
        |lock| lock.try_lock().is_ok(),
    );
    is_last_touch(
        RwLock::<()>::default,
        |lock, ready| drop((lock.read(), ready())),
        |lock| lock.try_write().is_ok(),
    );
    is_last_touch(
        OnceLock::<u8>::new,
        |cell, ready| _ = (ready(), cell.set(1)),
        |cell| cell.get().is_some(),
    );
}

#[test]
fn an_atomic_keeps_its_identity_across_a_move_and_many_others() {
    let check = Check::new()
        .forbid("first(a) -> second(a)")
        .forbid(protocols::LOST_UPDATE);
    let outcome = check.runs(1).run(|| {
        let atomic = AtomicU8::new(0);
        event!(first(atomic));
        let moved = Box::new(atomic);
        for _ in 0..5000 {
            AtomicU8::new(0).load(SeqCst);
        }
        event!(second(*moved));
    });
    assert_eq!(outcome.violations().len(), 1, "{outcome}");
    assert!(outcome.violations()[0].pattern().is_some(), "{outcome}");
}

#[test]
fn a_large_value_takes_no_more_stack_than_in_std() {
    const SIZE: usize = 64 << 10;
    static TABLE: LazyLock<[u8; SIZE]> = LazyLock::new(|| [1; SIZE]);
    // The copies that std's types need in a debug build of Rust 1.95, and one more.
    let cases: [(usize, fn() -> u8); 4] = [
        (20, || {
            let (sender, receiver) = mpsc::channel();
            sender.send([1; SIZE]).unwrap();
            receiver.recv().unwrap()[5]
        }),
        (4, || TABLE[5]),
        (10, || {
            let large = [1; SIZE];
            thread::spawn(move || large[5]).join().unwrap()
        }),
        (18, || {
            let large = [1; SIZE];
            thread::scope(move |_| large)[5]
        }),
    ];
    for (copies, case) in cases {
        let worker = thread::Builder::new().stack_size(copies * SIZE).spawn(case);
        assert_eq!(worker.unwrap().join().unwrap(), 1);
    }
}
