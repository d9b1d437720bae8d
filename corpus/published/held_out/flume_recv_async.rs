use std::future::Future;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

/// A second poll finds the queue empty and then the sender gone, and misses what it sent in between.
#[test]
fn race() {
    let (tx, rx) = flume::unbounded();
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let mut context = Context::from_waker(&waker);
    let mut receive = pin!(rx.recv_async());
    assert!(receive.as_mut().poll(&mut context).is_pending());
    let sender = thread::spawn(move || tx.send(7).unwrap());
    let received = loop {
        match receive.as_mut().poll(&mut context) {
            Poll::Ready(received) => break received,
            Poll::Pending => thread::park(),
        }
    };
    assert_eq!(received, Ok(7));
    sender.join().unwrap();
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
