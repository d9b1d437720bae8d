//! A library with a protocol, which knows pattrack as `probe`.

#![forbid(unsafe_code)]
#![deny(warnings)]

#[derive(Default)]
pub struct Connection(probe::Id);

impl Connection {
    pub fn send(&self) {
        probe::event!(Connection::send(self.0));
    }

    pub fn shutdown(&self) {
        probe::event!(Connection::shutdown(self.0));
    }
}

probe::pattern!(pub TWO_SENDS = "Connection::send(c) -> Connection::send(c)");

probe::protocol! {
    /// Join the senders first.
    SEND_AFTER_SHUTDOWN = "Connection::shutdown(c) -> Connection::send(c)";
}
