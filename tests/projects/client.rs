//! Tests that name none of the library's patterns.

extern crate probe as pattrack;

use library_2021::Connection;
use pattrack::{pattern_test, thread};

#[pattern_test]
fn sends_first() {
    let connection = Connection::default();
    connection.send();
    connection.send();
    connection.shutdown();
}

#[pattern_test]
fn sends_meanwhile() {
    let connection = Connection::default();
    thread::scope(|s| {
        s.spawn(|| connection.send());
        s.spawn(|| connection.shutdown());
    });
}
