use moka::sync::Cache;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;

/// A call that arrives as another for the same key is finishing computes the value a second time.
#[test]
fn race() {
    let cache = Cache::builder().thread_pool_enabled(false).build();
    let loads = AtomicUsize::new(0);
    let get = || cache.get_with("key", || loads.fetch_add(1, SeqCst));
    thread::scope(|s| {
        s.spawn(get);
        s.spawn(get);
    });
    assert_eq!(loads.load(SeqCst), 1);
}
