//! A library that declares the protocol of its own API.
//!
//! Each pattern test that links it is checked against [`SEND_AFTER_SHUTDOWN`], as those in
//! `tests/client.rs` are.

use pattrack::collections::SharedVec;
use pattrack::sync::atomic::{AtomicBool, Ordering::SeqCst};
use pattrack::{Id, protocol, traced};

protocol! {
    /// No `send` starts once `shutdown` has, since its message may be lost.
    ///
    /// Join the senders before you shut the connection down.
    pub SEND_AFTER_SHUTDOWN = "Connection::shutdown(c) -> Connection::send(c)";
}

/// A connection that threads share.
#[derive(Debug, Default)]
pub struct Connection {
    id: Id,
    is_shut_down: AtomicBool,
    delivered: SharedVec<String>,
}

#[traced(id = self.id)]
impl Connection {
    /// Delivers `message`, or drops it if the connection is shut down.
    pub fn send(&self, message: &str) {
        if !self.is_shut_down.load(SeqCst) {
            self.delivered.push(message.to_owned());
        }
    }

    /// Ends the connection.
    pub fn shutdown(&self) {
        self.is_shut_down.store(true, SeqCst);
    }

    /// The messages that have arrived.
    pub fn delivered(&self) -> Vec<String> {
        self.delivered.snapshot()
    }
}
