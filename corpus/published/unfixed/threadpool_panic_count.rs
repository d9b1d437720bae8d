use std::panic::resume_unwind;
use threadpool::ThreadPool;

/// A worker stops counting as active before it counts its panic, so `join` can return in between. The
/// example for `panic_count` relies on the other order. The twin waits for the count.
#[test]
fn race() {
    let pool = ThreadPool::new(1);
    pool.execute(|| resume_unwind(Box::new(())));
    pool.join();
    while FIXED && pool.panic_count() == 0 {
        std::thread::yield_now();
    }
    assert_eq!(pool.panic_count(), 1);
}
