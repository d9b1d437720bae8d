use spin::Once;
use std::thread;

/// A thread that waits for an initialiser does not expect it to fail, and reaches `unreachable!`.
#[test]
fn race() {
    let once = Once::<u32>::new();
    thread::scope(|s| {
        s.spawn(|| once.try_call_once(|| Err(())).is_ok());
        assert_eq!(*once.call_once(|| 7), 7);
    });
}
