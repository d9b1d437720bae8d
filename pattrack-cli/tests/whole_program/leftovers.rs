//! What one run leaves does not reach the next, and is never taken for a bug.

use std::fs;
use std::path::Path;

use crate::scratch::Scratch;
use crate::support::replay_words;

/// Every path below `folder`, with the text of each file.
fn contents(folder: &Path) -> Vec<String> {
    let mut all = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        match fs::read_to_string(&path) {
            _ if path.is_dir() => all.extend(
                contents(&path)
                    .iter()
                    .map(|it| format!("{name}/{it}"))
                    .chain([format!("{name}/")]),
            ),
            text => all.push(format!("{name}={}", text.unwrap_or_default())),
        }
    }
    all.sort();
    all
}

#[test]
fn what_a_run_makes_is_removed_with_and_without_pattrack() {
    let source = r#"
        fn make(name: &str) {
            let path = |end: &str| format!("data/{name}{end}");
            fs::create_dir(path("-draft")).unwrap();
            fs::File::create_new(path("-draft/file")).unwrap();
            fs::rename(path("-draft"), path("")).unwrap();
            fs::hard_link(path("/file"), path("-link")).unwrap();
            std::os::unix::fs::symlink("old", path("-symlink")).unwrap();
            std::os::unix::net::UnixListener::bind(path("-socket")).unwrap();
            fs::set_permissions(path(""), std::os::unix::fs::PermissionsExt::from_mode(0o500)).unwrap();
            env::set_current_dir("src").unwrap();
            two(|| ());
        }
        #[test] fn passes() { make("passes") }
        #[test] fn fails() { make("fails"); panic!("on purpose") }
        #[test] fn crashes() { make("crashes"); process::abort() }"#;
    let scratch = Scratch::new("made", source).with("data/old", "text");
    let done = scratch.run("--runs 10").with_status(1);
    done.says(&[
        "passes ... ok (10 runs)",
        "on purpose",
        "SIGABRT",
        "It fails without pattrack too.",
    ]);
    assert!(!done.stdout.contains("Exists"), "{}", done.stdout);
    assert_eq!(contents(&scratch.0.join("data")), ["old=text"]);
}

#[test]
fn what_was_there_before_is_never_removed() {
    let source = r#"#[test] fn changes_files() {
        env::set_current_dir("data").unwrap();
        fs::write("overwritten", "new").unwrap();
        fs::remove_file("remade").unwrap();
        fs::write("remade", "new").unwrap();
        fs::write("draft", "new").unwrap();
        fs::rename("draft", "replaced").unwrap();
        fs::create_dir("made").unwrap();
        fs::rename("moved", "made/moved").unwrap();
        fs::hard_link("relinked", "link").unwrap();
        fs::remove_file("relinked").unwrap();
        fs::remove_dir_all("folder").unwrap();
        fs::create_dir("folder").unwrap();
        fs::write("folder/other", "new").unwrap();
        fs::create_dir("cache").unwrap();
        fs::write("cache/own", "new").unwrap();
        process::Command::new("touch").arg("cache/childs").status().unwrap();
    }"#;
    let names = [
        "overwritten",
        "remade",
        "replaced",
        "moved",
        "relinked",
        "folder/file",
    ];
    let with = |scratch: Scratch, name| scratch.with(&format!("data/{name}"), "old");
    let scratch = names.into_iter().fold(Scratch::new("kept", source), with);
    scratch.run("--runs 1").with_status(0);
    assert_eq!(
        contents(&scratch.0.join("data")).join(" "),
        "cache/ cache/childs= cache/own=new folder/ folder/other=new link=old made/ made/moved=old \
         overwritten=new remade=new replaced=new"
    );
}

#[test]
fn tests_that_share_a_file_under_a_static_lock_pass_and_leave_none() {
    let source = r#"
        fn append_twice() {
            static SERIAL: std::sync::Mutex<()> = std::sync::Mutex::new(());
            let _serial = SERIAL.lock().unwrap();
            let open = || fs::File::options().create(true).append(true).open("log").unwrap();
            two(|| std::io::Write::write_all(&mut open(), b"x").unwrap());
            assert_eq!(fs::read_to_string("log").unwrap(), "xx");
            fs::remove_file("log").unwrap();
        }
        #[test] fn one() { append_twice() }
        #[test] fn other() { append_twice() }"#;
    let scratch = Scratch::new("shared_file", source);
    scratch
        .run("--runs 200 -- --test-threads 2")
        .with_status(0)
        .says(&["2 passed"]);
    assert!(!scratch.0.join("log").exists());
}

#[test]
fn unique_names_are_unique_even_where_they_cannot_be_removed() {
    let source = r#"
        use std::{hash::*, io::Write, time::UNIX_EPOCH};
        fn register(list: &str, name: u128) {
            let name = format!("<{name}>");
            assert!(!fs::read_to_string(list).unwrap().contains(&name), "the name is taken");
            fs::File::options().append(true).open(list).unwrap().write_all(name.as_bytes()).unwrap();
            two(|| ());
        }
        #[test] fn seconds() { register("a", UNIX_EPOCH.elapsed().unwrap().as_secs().into()) }
        #[test] fn nanos() { register("b", UNIX_EPOCH.elapsed().unwrap().subsec_nanos().into()) }
        #[test] fn random() { register("c", RandomState::new().hash_one(0).into()) }
        #[test] fn racy() {
            register("d", RandomState::new().hash_one(0).into());
            let n = AtomicUsize::new(0);
            two(|| n.store(n.load(SeqCst) + 1, SeqCst));
            assert_eq!(n.into_inner(), 2, "an update was lost");
        }"#;
    let empty = |scratch: Scratch, name| scratch.with(name, "");
    let scratch = ["a", "b", "c", "d"]
        .into_iter()
        .fold(Scratch::new("names", source), empty);
    let done = scratch.json("--runs 30").with_status(1);
    done.says(&["3 passed", "an update was lost", "was paused"]);
    (scratch.run(replay_words(&done.test("racy"))).with_status(1)).says(&["an update was lost"]);
    // This command has the same variations as the last.
    scratch
        .run("--runs 30 random")
        .with_status(0)
        .says(&["ok (30 runs)"]);
}

#[test]
fn a_test_that_cannot_run_twice_is_unchecked() {
    let source = r#"#[test] fn counts() {
        two(|| ());
        let count = fs::read_to_string("count").unwrap() + "x";
        fs::write("count", &count).unwrap();
        assert!(count.len() < 4, "too many");
    }"#;
    let done = Scratch::new("counter", source)
        .with("count", "")
        .run("")
        .with_status(0);
    done.says(&[
        "unchecked, a run leaves something behind",
        "a run failed (too many)",
    ]);
}

#[test]
fn a_failure_that_takes_some_random_value_says_so_and_replays() {
    let source = r#"#[test] fn sorted() {
        two(|| ());
        let set = std::collections::HashSet::from([1, 2, 3, 4, 5, 6, 7, 8]);
        assert_ne!(set.iter().next(), Some(&8));
    }"#;
    let scratch = Scratch::new("hash_order", source);
    let done = scratch.json("--runs 200").with_status(1);
    done.says(&["passes in the same order with another run's clock and random bytes"]);
    let words = format!("{} --repeat 10", replay_words(&done.test("sorted")));
    scratch
        .run(&words)
        .with_status(1)
        .says(&["in 10 of 10 replays"]);
}
