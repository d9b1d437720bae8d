use std::sync::Arc;
use std::time::Duration;

use super::sync::mpsc::{self, TryRecvError, TrySendError, channel, sync_channel};
use super::{BRIEF, Log, thread};

pub(crate) fn unbounded(log: &mut Log) {
    let (tx, rx) = channel();
    log.see((&tx, &rx, rx.iter(), rx.try_iter()));
    log.see((
        rx.try_recv(),
        rx.recv_timeout(BRIEF),
        rx.recv_timeout(Duration::ZERO),
    ));
    log.see([1, 2, 3, 4].map(|n| tx.clone().send(n)));
    log.see((
        rx.recv_timeout(Duration::MAX),
        rx.recv_timeout(Duration::ZERO),
    ));
    log.see(Vec::from_iter(rx.try_iter()));
    thread::spawn(move || (5..8).try_for_each(|n| tx.send(n)));
    log.see(Vec::from_iter(&rx));
    log.see((rx.recv(), rx.try_recv(), rx.recv_timeout(Duration::MAX)));
    log.see(rx.into_iter());
    let (tx, _) = channel();
    let error: std::sync::mpsc::SendError<u8> = tx.send(9).unwrap_err();
    log.see(error.0);
}

pub(crate) fn bounded(log: &mut Log) {
    let (tx, rx) = sync_channel(2);
    log.see((&tx, [1, 2, 3].map(|n| tx.try_send(n))));
    thread::scope(|s| {
        let sender = s.spawn(|| [tx.send(4), tx.send(5)]);
        log.see(Vec::from_iter(rx.iter().take(2)));
        log.see(sender.join().unwrap());
        let blocked = s.spawn(|| tx.send(6));
        drop(rx);
        log.see(blocked.join().unwrap().map_err(|error| error.0));
    });
    log.see(tx.try_send(7) == Err(TrySendError::Disconnected(7)));
}

pub(crate) fn rendezvous(log: &mut Log) {
    let (tx, rx) = sync_channel(0);
    log.see((
        tx.try_send(1),
        rx.try_recv(),
        rx.recv_timeout(BRIEF),
        tx.try_send(1),
    ));
    thread::scope(|s| {
        // A try succeeds only against a side that waits.
        s.spawn(|| {
            while tx.try_send(2).is_err() {
                thread::yield_now();
            }
            tx.send(3).unwrap();
        });
        log.see(rx.recv());
        log.see(loop {
            match rx.try_recv() {
                Err(TryRecvError::Empty) => thread::yield_now(),
                result => break result,
            }
        });
        let refused = s.spawn(|| tx.send(4));
        drop(rx);
        log.see(refused.join().unwrap().map_err(|error| error.0));
    });
    let (tx, rx) = sync_channel::<u8>(0);
    thread::spawn(move || drop(tx));
    log.see(rx.recv());
}

pub(crate) fn drops(log: &mut Log) {
    let token = Arc::new(());
    let ((tx, rx), (sync_tx, sync_rx)) = (channel(), sync_channel(1));
    log.see((
        tx.send(Arc::clone(&token)),
        sync_tx.send(Arc::clone(&token)),
    ));
    for receiver in [rx, sync_rx] {
        drop(receiver);
        log.see(Arc::strong_count(&token));
    }
    log.see(tx.send(token).is_err());

    // A message whose drop uses the channel that it is in.
    struct Reply(#[allow(dead_code, reason = "it is there to be dropped")] mpsc::Sender<Reply>);
    let (tx, rx) = channel();
    log.see(tx.send(Reply(tx.clone())));
    drop(rx);
    log.see(tx.send(Reply(tx.clone())));
}
