use pattrack::sync::mpsc::{
    Receiver, RecvTimeoutError, SyncSender, TryRecvError, TrySendError, channel, sync_channel,
};

use super::{AGES, BRIEF, Order, Script, Unseen};

/// A channel with two senders.
struct Ends {
    tx: [Unseen<SyncSender<u8>>; 2],
    rx: Unseen<Receiver<u8>>,
}

impl Ends {
    fn new<const BOUND: usize, const SENT: u8>() -> Self {
        let (tx, rx) = sync_channel(BOUND);
        (0..SENT).for_each(|n| tx.send(n).unwrap());
        Self {
            tx: [tx.clone(), tx].map(Unseen::new),
            rx: Unseen::new(rx),
        }
    }

    fn send(&self) {
        self.tx[0].with(|tx| tx.send(0)).unwrap();
    }

    fn recv(&self) {
        self.rx.with(|rx| rx.recv()).unwrap();
    }

    fn find_empty(&self) {
        assert_eq!(self.rx.with(|rx| rx.try_recv()), Err(TryRecvError::Empty));
    }

    fn find_full(&self) {
        let result = self.tx[0].with(|tx| tx.try_send(9));
        assert_eq!(result, Err(TrySendError::Full(9)));
    }
}

#[test]
fn a_receive_follows_its_send() {
    type Receive = fn(&Receiver<u8>) -> Option<u8>;
    let receives: [Receive; 5] = [
        |rx| rx.recv().ok(),
        |rx| rx.try_recv().ok(),
        |rx| rx.recv_timeout(AGES).ok(),
        |rx| rx.iter().next(),
        |rx| rx.try_iter().next(),
    ];
    for receive in receives {
        Order::of(move |script| {
            let (tx, rx) = channel();
            super::both(
                || _ = (script.early(), tx.send(7), script.done.open()),
                move || {
                    script.done.pass();
                    assert_eq!(receive(&rx), Some(7));
                    script.late();
                },
            );
        })
        .assert_fixed();
    }
    Order::in_turn(Ends::new::<1, 0>, Ends::send, Ends::recv).assert_fixed();
}

#[test]
fn a_receive_need_not_follow_what_the_sender_does_next() {
    let sender = |ends: &Ends, script: &Script| _ = (ends.send(), script.early());
    let receiver = |ends: &Ends, script: &Script| _ = (ends.recv(), script.late());
    Order::between(Ends::new::<0, 0>, sender, receiver).assert_free();
    Order::between(Ends::new::<1, 0>, sender, receiver).assert_free();
}

#[test]
fn two_channels_are_unordered() {
    let two = || [Ends::new::<1, 0>(), Ends::new::<1, 1>()];
    Order::in_turn(two, |[a, _]| a.send(), |[_, b]| b.recv()).assert_free();
}

#[test]
fn a_send_follows_the_receive_that_made_room() {
    Order::in_turn(Ends::new::<1, 1>, Ends::recv, Ends::send).assert_fixed();
}

#[test]
fn a_rendezvous_orders_both_ways() {
    Order::between(
        Ends::new::<0, 0>,
        |ends, script| _ = (script.early(), ends.send()),
        |ends, script| _ = (ends.recv(), script.late()),
    )
    .assert_fixed();
    Order::between(
        Ends::new::<0, 0>,
        |ends, script| _ = (script.early(), ends.recv()),
        |ends, script| _ = (ends.send(), script.late()),
    )
    .assert_fixed();
}

#[test]
fn a_send_stays_after_a_receive_that_found_nothing() {
    Order::in_turn(Ends::new::<1, 0>, Ends::find_empty, Ends::send).assert_fixed();
    let time_out = |ends: &Ends| {
        let result = ends.rx.with(|rx| rx.recv_timeout(BRIEF));
        assert_eq!(result, Err(RecvTimeoutError::Timeout));
    };
    Order::in_turn(Ends::new::<1, 0>, time_out, Ends::send).assert_fixed();
}

#[test]
fn finding_it_full_stays_between_the_send_and_the_receive() {
    Order::in_turn(Ends::new::<1, 0>, Ends::send, Ends::find_full).assert_fixed();
    Order::in_turn(Ends::new::<1, 1>, Ends::find_full, Ends::recv).assert_fixed();
}

#[test]
fn failed_tries_are_unordered() {
    Order::in_turn(Ends::new::<0, 0>, Ends::find_empty, Ends::find_full).assert_free();
}

#[test]
fn disconnection_follows_the_drop_of_every_sender() {
    let drop_the_other_and_see = |ends: &Ends| {
        drop(ends.tx[1].take());
        ends.rx.take().recv().unwrap_err();
    };
    Order::in_turn(
        Ends::new::<1, 0>,
        |ends| drop(ends.tx[0].take()),
        drop_the_other_and_see,
    )
    .assert_fixed();
}

#[test]
fn a_refused_send_follows_the_drop_of_the_receiver() {
    let be_refused = |ends: &Ends| _ = ends.tx[0].with(|tx| tx.send(0)).unwrap_err();
    Order::in_turn(Ends::new::<0, 0>, |ends| drop(ends.rx.take()), be_refused).assert_fixed();
    Order::in_turn(Ends::new::<1, 0>, |ends| drop(ends.rx.take()), be_refused).assert_fixed();
}

#[test]
fn senders_that_are_not_the_last_come_and_go_in_any_order() {
    let clone_and_drop = |ends: &Ends| drop(ends.tx[0].with(|tx| tx.clone()));
    Order::in_turn(Ends::new::<1, 0>, clone_and_drop, clone_and_drop).assert_free();
}
