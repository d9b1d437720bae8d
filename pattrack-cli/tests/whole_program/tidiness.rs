//! The command leaves no process behind, and writes only what it is asked to.

use std::os::unix::fs::{FileTypeExt, symlink};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fs, thread};

use crate::scratch::Scratch;
use crate::support::{command, finish, wait_until};

/// A function that starts a daemon, which leaves its session.
const DAEMON: &str = r#"fn daemon() { process::Command::new("setsid").args(["-f", "sleep", "600"]).status().unwrap(); }"#;

/// How many processes have `marker` in their environment, as all do that a marked command starts.
fn processes(marker: &Path) -> usize {
    let is_marked = |process: &fs::DirEntry| {
        let env = fs::read(process.path().join("environ")).unwrap_or_default();
        String::from_utf8_lossy(&env).contains(marker.to_str().unwrap())
    };
    fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter(is_marked)
        .count()
}

/// Sends `signal` to the command once it has made the file `MARKER`, and waits for all that it has
/// started to end. Returns its exit status and what it has printed.
fn interrupt(mut command: Command, signal: &str) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    let marker = folder.path().join("marker");
    command
        .env("MARKER", &marker)
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let child = command.spawn().unwrap();
    wait_until(|| marker.exists() && processes(&marker) > 1);
    let kill = format!("kill -{signal} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    wait_until(|| processes(&marker) == 0);
    (
        output.status.code(),
        String::from_utf8(output.stdout).unwrap(),
    )
}

#[test]
fn ctrl_c_in_a_search_leaves_nothing_behind() {
    let source = r#"#[test] fn waits() {
        daemon();
        fs::write("made", "").unwrap();
        fs::write(env::var("MARKER").unwrap(), "").unwrap();
        process::Command::new("sleep").arg("600").status().unwrap();
    }"#;
    let scratch = Scratch::new("interrupted", &format!("{DAEMON}{source}"));
    let (status, text) = interrupt(scratch.command("--timeout 600s"), "INT");
    assert!(!scratch.0.join("made").exists());
    assert_eq!(status, Some(130));
    assert!(text.contains("test result: INTERRUPTED."), "{text}");
}

#[test]
fn no_signal_in_the_build_leaves_anything_behind() {
    let script = r#"fn main() {
        daemon();
        fs::write(env::var("MARKER").unwrap(), "").unwrap();
        loop { thread::park() }
    }"#;
    let scratch =
        Scratch::new("slow_build", "").with_source("build.rs", &format!("{DAEMON}{script}"));
    assert_eq!(interrupt(scratch.command(""), "TERM").0, Some(130));
    assert_eq!(interrupt(scratch.command(""), "KILL").0, None);
}

#[test]
fn a_run_without_pattrack_leaves_nothing_behind() {
    let source = r#"
        #[test] fn fails() { daemon(); panic!() }
        #[test] fn waits_without_pattrack() {
            assert!(!env::temp_dir().to_str().unwrap().contains("pattrack-"));
            daemon();
            fs::write(env::var("MARKER").unwrap(), "").unwrap();
            loop { thread::park() }
        }"#;
    let scratch = Scratch::new("daemon", &format!("{DAEMON}{source}"));
    let marker = scratch.0.join("marker");
    let done = finish(scratch.command("fails").env("MARKER", &marker));
    done.with_status(1)
        .says(&["It fails without pattrack too."]);
    assert_eq!(processes(&marker), 0);
    assert_eq!(interrupt(scratch.command("waits"), "KILL").0, None);
}

#[test]
fn junit_is_written_through_a_link_and_a_pipe() {
    let folder = tempfile::tempdir().unwrap();
    let [file, link, pipe] = ["file", "link", "pipe"].map(|name| folder.path().join(name));
    let write = |path: &Path| {
        finish(command("--test libtest passes_alone --junit").arg(path)).with_status(0)
    };
    symlink(&file, &link).unwrap();
    write(&link);
    assert!(link.is_symlink() && fs::read_to_string(file).unwrap().contains("passes_alone"));

    assert!(
        Command::new("mkfifo")
            .arg(&pipe)
            .status()
            .unwrap()
            .success()
    );
    let theirs = pipe.clone();
    let reader = thread::spawn(|| fs::read_to_string(theirs).unwrap());
    write(&pipe);
    assert!(pipe.metadata().unwrap().file_type().is_fifo());
    assert!(reader.join().unwrap().contains("passes_alone"));
}

#[test]
fn a_tests_text_is_no_workflow_command() {
    let source = r#"#[test] fn fails() {
        println!(" ::warning::printed ##[error]old");
        panic!("first\n::error::injected\n::stop-commands::token")
    }"#;
    let mut command = Scratch::new("workflow", source).command("--format json");
    let done = finish(command.env("GITHUB_ACTIONS", "true")).with_status(1);
    assert!(
        done.test("fails")["output"]
            .as_str()
            .unwrap()
            .contains("##[error]")
    );
    let all = done.stdout + &done.stderr;
    let is_command = |line: &&str| line.trim_start().starts_with("::") || line.contains("##[");
    let commands: Vec<_> = all.lines().filter(is_command).collect();
    assert!(
        matches!(commands[..], [ours] if ours.starts_with("::error file=")),
        "{all}"
    );
}
