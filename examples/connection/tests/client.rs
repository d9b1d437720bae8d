//! Another crate's tests. They name no pattern, and are checked against the library's protocol.

use std::sync::Barrier;

use connection::Connection;
use pattrack::{Check, FindingKind, pattern_test, thread};

#[pattern_test]
fn the_senders_are_joined_before_shutdown() {
    let connection = Connection::default();
    thread::scope(|s| {
        s.spawn(|| connection.send("hello"));
        s.spawn(|| connection.send("world"));
    });
    connection.shutdown();
    assert_eq!(connection.delivered().len(), 2);
}

#[test]
fn a_shutdown_that_does_not_wait_is_predicted_from_a_lucky_run() {
    let outcome = Check::new().runs(1).run(|| {
        let connection = Connection::default();
        // pattrack cannot see std's barrier, which stands in for lucky timing.
        let luck = Barrier::new(2);
        thread::scope(|s| {
            s.spawn(|| {
                connection.send("hello");
                luck.wait();
            });
            luck.wait();
            connection.shutdown();
        });
        assert_eq!(connection.delivered(), ["hello"]);
    });
    let report = outcome.to_string();
    assert_eq!(outcome.violations()[0].kind(), FindingKind::Predicted);
    assert!(report.contains("SEND_AFTER_SHUTDOWN"), "{report}");
    assert!(report.contains("Join the senders"), "{report}");
}
