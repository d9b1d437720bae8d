use std::sync::mpsc;
use tokio::task::block_in_place;

/// A worker that may not search parks without a last look at the shared queue, and a spawn in between
/// wakes nobody. The task then waits for the busy worker, here for ever. tokio promises progress only if
/// no task blocks, but one of its own tests hangs in this way. The twin declares that it blocks.
#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn race() {
    let ((has_started, start), (release, released)) = (mpsc::channel(), mpsc::channel());
    let busy = tokio::spawn(async move {
        has_started.send(()).unwrap();
        match FIXED {
            true => block_in_place(|| released.recv()),
            false => released.recv(),
        }
    });
    start.recv().unwrap();
    tokio::spawn(async move { release.send(()) });
    busy.await.unwrap().unwrap();
}
