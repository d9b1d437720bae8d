use pattrack_core::trace::{ThreadId, Trace};
use pattrack_formats::native::{self, Header};
use pattrack_formats::read::Format;
use pattrack_formats::{Failure, NamedPattern};

use crate::support::{VERSION_1, assert_has, converted, error, events, open};

/// Every later release must read this file, so it is never regenerated.
#[test]
fn a_file_of_version_1_opens_whole() {
    let expected = [
        "main thread::spawn(Thread#1) src/buffer.rs:30 [Write 0]",
        "writer thread::start(Thread#1) src/buffer.rs:30 [Read 0]",
        "writer RwLock::read(RwLock#1) src/buffer.rs:11 [Read 1]",
        "writer RwLock::upgrade(RwLock#1) src/buffer.rs:12 [Write 1]",
        "writer write(Id#1) src/buffer.rs:13 []",
        "writer RwLock::downgrade(RwLock#1) src/buffer.rs:14 [Write 1]",
        "writer RwLock::unlock(RwLock#1) src/buffer.rs:11 [Read 1]",
        "main flush.enter(-170141183460469231731687303715884105728, true, a \"b\" é, \
         #ffffffffffffffff) src/buffer.rs:25 []",
        "main flush.exit src/buffer.rs:25 []",
        "main Mutex::lock(Mutex#1) src/buffer.rs:20 [Write 2]",
        "main close(Id#1) src/buffer.rs:21 []",
        "main thread::join src/buffer.rs:32 [Thread 2]",
    ];
    assert_eq!(events(VERSION_1), expected);
    let header = open(VERSION_1).header().clone();
    let first = NamedPattern {
        text: "close(b) -> write(b)".to_owned(),
        name: Some("NO_WRITE_AFTER_CLOSE".to_owned()),
        doc: Some("A closed buffer takes no more bytes.".to_owned()),
    };
    assert_eq!((header.patterns.len(), &header.patterns[0]), (2, &first));
    assert!(matches!(header.failure, Some(Failure::Deadlock(threads)) if threads.len() == 2));
}

#[test]
fn writing_keeps_every_record() {
    let written = String::from_utf8(converted(VERSION_1, Format::Native)).unwrap();
    // Threads may be defined earlier than they were.
    let split = |file: &str| -> (Vec<_>, Vec<_>) {
        file.lines()
            .map(str::to_owned)
            .partition(|line| line.starts_with(r#"{"thread""#))
    };
    assert_eq!(split(&written), split(VERSION_1));
}

#[test]
fn a_panic_is_saved_with_its_message_as_text() {
    let header = Header {
        patterns: Vec::new(),
        context: None,
        failure: Some(Failure::Panic {
            thread: ThreadId(0),
            message: "left\n\x1b[2J\u{9b}</script>".to_owned(),
            location: "src/a.rs:1".to_owned(),
            after: Some(1),
        }),
    };
    let mut file = Vec::new();
    native::write(&mut open("T0|a|1"), &header, &mut file).unwrap();
    assert!(
        file.iter()
            .all(|byte| matches!(byte, b'\n' | b' '..=b'~') && *byte != b'<')
    );
    assert_eq!(*open(file).header(), header);
}

#[test]
fn a_run_that_hung_with_no_blocked_thread_is_still_a_failure() {
    let header = Header {
        failure: Some(Failure::Deadlock(Vec::new())),
        ..Header::default()
    };
    let mut file = Vec::new();
    native::write(&mut open("T0|a|1"), &header, &mut file).unwrap();
    assert_eq!(*open(file).header(), header);
}

#[test]
fn a_failed_write_is_an_error() {
    let mut full = &mut [0_u8; 100][..];
    assert!(native::write(&mut open(VERSION_1), &Header::default(), &mut full).is_err());
}

#[test]
fn every_cut_is_an_error() {
    let whole = VERSION_1.trim_end().as_bytes();
    for length in 1..whole.len() {
        assert_has(&error(&whole[..length]), "trace, line ");
    }
    assert_has(
        &error(VERSION_1.replace("{\"end\":{\"events\":12}}\n", "")),
        "no end marker",
    );
}

#[test]
fn damage_is_an_error() {
    for (before, after, cause) in [
        (
            r#""version":1"#,
            r#""version":4,"more":[]"#,
            "line 1: the trace has format version 4",
        ),
        ("pattrack-trace", "other", "line 1: the file is JSON, but"),
        (
            "{\"event\":[0,8,[],[]]}\n",
            "",
            "counts 12 events, but the file has 11",
        ),
        ("[0,8,", "[7,8,", "line 28: thread 7 is not defined"),
        ("[0,8,", "[0,12,", "line 28: site 12 is not defined"),
        (
            r#"{"thread":2}"#,
            r#"{"thread":3}"#,
            "thread 3 is not defined",
        ),
        (
            r#""thread":1,"#,
            r#""thread":9,"#,
            "the failure's thread 9 is not defined",
        ),
        (
            r#"{"write":2}"#,
            r#"{"write":1}"#,
            "resource 1 is used after its retirement",
        ),
        (
            r#"["Mutex",1]"#,
            r#"["RwLock",1]"#,
            "RwLock#1 is used after its retirement",
        ),
        (
            r#"["Mutex",1]"#,
            r#"["Gadget",1]"#,
            "`Gadget` is not a kind of object",
        ),
        (r#""role":"join""#, r#""role":"x""#, "`x` is not a role"),
        (r#"{"retire""#, r#"{"other""#, "line 26: bad record"),
        (r#""doc":"#, r#""dog":"#, "unknown field"),
        (
            r#"{"thread":{"name":"idle"}}"#,
            r#"{"pattern":{"text":"a"}}"#,
            "belong at the start",
        ),
        (
            ":12}}\n",
            ":12}}\n{}",
            "line 34: the file goes on after its end marker",
        ),
    ] {
        assert_has(&error(VERSION_1.replace(before, after)), cause);
    }
}

#[test]
fn resources_are_renumbered_densely() {
    let sparse = VERSION_1.replace(r#"{"write":2}"#, r#"{"write":4294967295}"#);
    assert_eq!(events(sparse), events(VERSION_1));
}

#[test]
fn a_second_play_adds_nothing_to_the_catalog() {
    let mut trace = open(VERSION_1);
    trace.count_events().unwrap();
    let first = trace.catalog().clone();
    native::write(&mut trace, &Header::default(), &mut Vec::new()).unwrap();
    assert_eq!(*trace.catalog(), first);
}
