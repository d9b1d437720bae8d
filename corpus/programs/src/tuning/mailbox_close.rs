//! A service that takes commands from a mailbox until it stops, after rust-lang/futures-rs#909.
//!
//! A sender finds the mailbox open, and then queues its command. If the service closes and drains
//! the mailbox in between, the command is neither answered nor dropped, and its caller waits on.

use std::collections::VecDeque;

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, Condvar, Mutex, mpsc};
use super::thread;

const OPEN: usize = 1 << 31;

enum Command {
    Add(u32, mpsc::Sender<u32>),
    Stop,
}

struct Mailbox {
    /// `OPEN`, and the number of commands that have been admitted and not yet taken.
    state: AtomicUsize,
    queue: Mutex<VecDeque<Command>>,
    queued: Condvar,
}

impl Mailbox {
    fn send(&self, command: Command) -> Result<(), Command> {
        let admit = |state| (state & OPEN != 0).then_some(state + 1);
        if self.state.fetch_update(SeqCst, SeqCst, admit).is_err() {
            return Err(command);
        }
        self.queue.lock().unwrap().push_back(command);
        self.queued.notify_one();
        Ok(())
    }

    fn recv(&self) -> Command {
        let queue = self.queue.lock().unwrap();
        let queue = self.queued.wait_while(queue, |queue| queue.is_empty());
        let command = queue.unwrap().pop_front().unwrap();
        self.state.fetch_sub(1, SeqCst);
        command
    }

    fn close(&self) {
        let admitted = self.state.fetch_and(!OPEN, SeqCst) & !OPEN;
        if FIXED {
            (0..admitted).for_each(|_| drop(self.recv()));
        } else {
            self.queue.lock().unwrap().clear();
        }
    }

    /// Gives the new total, unless the service has stopped.
    fn add(&self, amount: u32) -> Option<u32> {
        let (reply, total) = mpsc::channel();
        self.send(Command::Add(amount, reply)).ok()?;
        total.recv().ok()
    }
}

fn serve(mailbox: &Mailbox) -> u32 {
    let mut total = 0;
    while let Command::Add(amount, reply) = mailbox.recv() {
        total += amount;
        reply.send(total).unwrap();
    }
    mailbox.close();
    total
}

pub fn calls_return_when_the_service_stops() {
    let mailbox = Arc::new(Mailbox {
        state: AtomicUsize::new(OPEN),
        queue: Mutex::default(),
        queued: Condvar::new(),
    });
    let service = thread::spawn({
        let mailbox = Arc::clone(&mailbox);
        move || serve(&mailbox)
    });
    let clients = [(); 2].map(|()| {
        let mailbox = Arc::clone(&mailbox);
        thread::spawn(move || (0..3).map_while(|_| mailbox.add(1)).count() as u32)
    });
    assert!(mailbox.add(10).is_some());
    assert!(mailbox.send(Command::Stop).is_ok());
    let answered: u32 = clients.into_iter().map(|c| c.join().unwrap()).sum();
    assert_eq!(service.join().unwrap(), 10 + answered);
}
