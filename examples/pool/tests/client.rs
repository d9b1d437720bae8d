//! Two clients with a bug, and their fixed twins. None names a pattern or asserts anything: the
//! pool's protocols find the bugs. Remove a `should_violate` to see the report.

use std::sync::Arc;

use pattrack::pattern_test;
use pool::Pool;

async fn shut_down(awaits_the_user: bool) {
    let pool = Arc::new(Pool::default());
    let user = tokio::spawn({
        let pool = Arc::clone(&pool);
        async move { pool.get().await.query(1).await }
    });
    if awaits_the_user {
        user.await.unwrap();
        pool.close().await;
    } else {
        pool.close().await;
        user.await.unwrap();
    }
}

#[pattern_test(should_violate)]
#[tokio::test(flavor = "multi_thread")]
async fn the_pool_is_closed_under_its_user() {
    shut_down(false).await;
}

#[pattern_test]
#[tokio::test(flavor = "multi_thread")]
async fn the_user_is_awaited_first() {
    shut_down(true).await;
}

async fn give_up_on_a_query(drops_the_connection: bool) {
    let pool = Pool::default();
    let mut connection = pool.get().await;
    let interruption = tokio::spawn(async {});
    let is_cancelled = tokio::select! {
        biased;
        _ = connection.query(1) => false,
        _ = interruption => true,
    };
    if !(is_cancelled && drops_the_connection) {
        pool.put(connection).await;
    }
    pool.get().await.query(2).await;
}

#[tokio::test(flavor = "multi_thread")]
#[pattern_test(should_violate)]
async fn a_connection_is_put_back_in_mid_query() {
    give_up_on_a_query(false).await;
}

#[tokio::test(flavor = "multi_thread")]
#[pattern_test]
async fn that_connection_is_dropped() {
    give_up_on_a_query(true).await;
}
