use deadpool::unmanaged::{Pool, PoolError};
use std::sync::Mutex;
use std::thread;

/// `close` empties the queue after `try_get` has its permit, and `try_get` unwraps what it pops. In
/// the twin they take turns.
#[test]
fn race() {
    let pool = Pool::from([7]);
    let turn = Mutex::new(());
    thread::scope(|s| {
        s.spawn(|| {
            let _turn = FIXED.then(|| turn.lock());
            pool.close();
        });
        let _turn = FIXED.then(|| turn.lock());
        let got = pool.try_get().map(|object| *object);
        assert!(matches!(got, Ok(7) | Err(PoolError::Closed)));
    });
}
