use async_lock::Semaphore;
use futures_lite::future::block_on;
use std::sync::Barrier;
use std::thread;

/// A dropped guard notifies nobody while an earlier notification is unread. If the first waiter reads
/// that one, the second sleeps although a permit is free. The twin returns both permits in one call.
#[test]
fn race() {
    let semaphore = Semaphore::new(2);
    let held = [(); 2].map(|()| semaphore.try_acquire().unwrap());
    let both_have_one = Barrier::new(2);
    thread::scope(|s| {
        for _ in 0..2 {
            s.spawn(|| {
                let _permit = block_on(semaphore.acquire());
                both_have_one.wait();
            });
        }
        if FIXED {
            std::mem::forget(held);
            semaphore.add_permits(2);
        } else {
            drop(held);
        }
    });
}
