//! A clean test build of a user's crate, with pattrack and with Shuttle.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

const ROUNDS: usize = 3;

const WITH_PATTRACK: &str = "
#[pattrack::pattern_test]
fn test() {
    pattrack::thread::spawn(|| drop(pattrack::sync::Mutex::new(()).lock())).join().unwrap();
}";

const WITH_SHUTTLE: &str = "
#[test]
fn test() {
    let lock = || drop(shuttle::sync::Mutex::new(()).lock());
    shuttle::check_pct(move || shuttle::thread::spawn(lock).join().unwrap(), 100, 3);
}";

fn cargo(folder: &Path, words: &[&str]) {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(words).arg("--quiet").current_dir(folder);
    // Cargo builds a path dependency incrementally, which is slower, and one from anywhere else not.
    command
        .env("CARGO_INCREMENTAL", "0")
        .env("CARGO_TARGET_DIR", folder.join("target"));
    assert!(command.status().unwrap().success());
}

fn clean_build(name: &str, dependency: &str, source: &str) -> Duration {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("target/users")
        .join(name);
    fs::create_dir_all(folder.join("src")).unwrap();
    let package = "[package]\nname = 'user'\nedition = '2024'\n[workspace]\n[dev-dependencies]";
    fs::write(
        folder.join("Cargo.toml"),
        format!("{package}\n{dependency}\n"),
    )
    .unwrap();
    fs::write(
        folder.join("src/lib.rs"),
        format!("#![cfg(test)]{source}\n"),
    )
    .unwrap();
    cargo(&folder, &["fetch"]);
    cargo(&folder, &["clean"]);
    let started = Instant::now();
    cargo(&folder, &["test", "--no-run"]);
    started.elapsed()
}

pub fn compare() {
    let pattrack = "pattrack = { path = '../../../..', features = ['test'] }";
    let (mut ours, mut theirs) = (Duration::MAX, Duration::MAX);
    for _ in 0..ROUNDS {
        ours = ours.min(clean_build("pattrack", pattrack, WITH_PATTRACK));
        theirs = theirs.min(clean_build("shuttle", "shuttle = '0.9'", WITH_SHUTTLE));
    }
    let ratio = ours.div_duration_f64(theirs);
    println!("clean test build: pattrack {ours:.1?}, Shuttle {theirs:.1?}, {ratio:.2} times");
}
