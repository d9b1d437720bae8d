use deadpool::managed::{Manager, Metrics, Pool, RecycleResult};
use futures_lite::future::block_on;
use std::thread;

/// `close` drops one idle object for each permit, and a returned object is idle before it has one. So
/// the closed pool keeps it, though not in either order of the two calls. The twin clears it out.
#[test]
fn race() {
    let pool = Pool::<Units>::builder(Units).max_size(1).build().unwrap();
    let object = block_on(pool.get()).unwrap();
    thread::scope(|s| {
        s.spawn(|| drop(object));
        pool.close();
    });
    if FIXED {
        pool.retain(|_, _| false);
    }
    assert_eq!(pool.status().size, 0);
}

struct Units;

impl Manager for Units {
    type Type = ();
    type Error = ();

    async fn create(&self) -> Result<(), ()> {
        Ok(())
    }

    async fn recycle(&self, _: &mut (), _: &Metrics) -> RecycleResult<()> {
        Ok(())
    }
}
