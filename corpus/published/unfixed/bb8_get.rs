use bb8::{ManageConnection, Pool};
use std::sync::Arc;
use tokio::sync::Mutex;

/// Two calls of `get` find the pool empty, and two connections come back before either waits. `Notify`
/// keeps one wake-up, so one call times out beside an idle connection. In the twin they take turns.
#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn race() {
    let pool = Pool::builder().max_size(2).build(Units).await.unwrap();
    let held = [pool.get().await.unwrap(), pool.get().await.unwrap()];
    let turn = Arc::new(Mutex::new(()));
    let [first, second] = [(); 2].map(|()| {
        let (pool, turn) = (pool.clone(), turn.clone());
        tokio::spawn(async move {
            let _turn = if FIXED { Some(turn.lock().await) } else { None };
            pool.get_owned().await
        })
    });
    drop(held);
    let _first = first.await.unwrap().unwrap();
    let _second = second.await.unwrap().unwrap();
}

struct Units;

impl ManageConnection for Units {
    type Connection = ();
    type Error = ();

    async fn connect(&self) -> Result<(), ()> {
        Ok(())
    }

    async fn is_valid(&self, _: &mut ()) -> Result<(), ()> {
        Ok(())
    }

    fn has_broken(&self, _: &mut ()) -> bool {
        false
    }
}
