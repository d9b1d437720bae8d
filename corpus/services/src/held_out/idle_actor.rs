//! An actor stops for being idle, and loses the request that came just then.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::{sleep, timeout};

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    type Slot = Arc<Mutex<Option<mpsc::UnboundedSender<oneshot::Sender<()>>>>>;
    async fn serve(slot: Slot, mut mailbox: mpsc::UnboundedReceiver<oneshot::Sender<()>>) {
        while let Ok(Some(reply)) = timeout(Duration::from_millis(20), mailbox.recv()).await {
            let _ = reply.send(());
        }
        *slot.lock().unwrap() = None;
        while let (true, Ok(reply)) = (FIXED, mailbox.try_recv()) {
            let _ = reply.send(());
        }
    }
    fn ask(slot: &Slot) -> oneshot::Receiver<()> {
        let (reply, answer) = oneshot::channel();
        let start = || {
            let (address, mailbox) = mpsc::unbounded_channel();
            tokio::spawn(serve(slot.clone(), mailbox));
            address
        };
        let _ = slot.lock().unwrap().get_or_insert_with(start).send(reply);
        answer
    }
    let slot = Slot::default();
    for pause in [5, 20, 50] {
        ask(&slot).await.expect("every request is answered");
        chatter(4).await;
        sleep(Duration::from_millis(pause)).await;
    }
}
