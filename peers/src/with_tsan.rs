//! A run that is heavy in plain accesses, under pattrack and under ThreadSanitizer.
//!
//! ThreadSanitizer gets std as it is shipped, which only makes it faster.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

const ROUNDS: usize = 3;
const TESTS: [&str; 3] = ["matrix", "sorting", "strings"];

const SOURCE: &str = "#![cfg(test)]
fn on_two_threads(work: fn() -> u64) {
    let other = std::thread::spawn(work);
    assert_eq!(work(), other.join().unwrap());
}

fn numbers(count: u64) -> impl Iterator<Item = u64> {
    (0..count).map(|it| it.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 44)
}

#[test]
fn matrix() {
    on_two_threads(|| {
        let rows: Vec<Vec<u64>> = (0..100).map(|_| numbers(100).collect()).collect();
        let mut product = vec![vec![0; 100]; 100];
        for i in 0..100 { for j in 0..100 { for k in 0..100 {
            product[i][j] += rows[i][k] * rows[k][j];
        }}}
        product[7][7]
    });
}

#[test]
fn sorting() {
    on_two_threads(|| {
        let mut all: Vec<u64> = numbers(100_000).collect();
        all.sort();
        all[7]
    });
}

#[test]
fn strings() {
    on_two_threads(|| {
        let mut counts = std::collections::HashMap::new();
        numbers(30_000).for_each(|it| *counts.entry(it.to_string()).or_insert(0) += 1);
        counts.into_values().sum()
    });
}
";

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// The command that `CARGO_PATTRACK` names, or else a release build of this checkout's.
fn cargo_pattrack(root: &Path) -> PathBuf {
    env::var_os("CARGO_PATTRACK")
        .map(PathBuf::from)
        .unwrap_or_else(|| {
            let words = "build --release --package pattrack-cli --target-dir target";
            output(
                Command::new("cargo")
                    .args(words.split(' '))
                    .current_dir(root),
            );
            root.join("target/release/cargo-pattrack")
        })
}

pub fn compare() {
    let peers = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (folder, pattrack) = (
        peers.join("target/users/plain"),
        cargo_pattrack(&peers.join("..")),
    );
    fs::create_dir_all(folder.join("src")).unwrap();
    fs::write(
        folder.join("Cargo.toml"),
        "[package]\nname = 'plain'\nedition = '2024'\n[workspace]\n",
    )
    .unwrap();
    fs::write(folder.join("src/lib.rs"), SOURCE).unwrap();
    let words = "--test src/lib.rs -o sanitized --edition=2024 -g -Zsanitizer=thread -Cunsafe-allow-abi-mismatch=sanitizer";
    output(
        Command::new("rustc")
            .args(words.split(' '))
            .env("RUSTC_BOOTSTRAP", "1")
            .current_dir(&folder),
    );

    for test in TESTS {
        let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..ROUNDS {
            let words = [
                "pattrack",
                "test",
                "--format=json",
                "--runs=1",
                "--memory=on",
                test,
            ];
            let report = output(Command::new(&pattrack).args(words).current_dir(&folder));
            let seconds = report.split_once("\"seconds\":").unwrap().1;
            ours = ours.min(
                seconds
                    .split([',', '}'])
                    .next()
                    .unwrap()
                    .trim()
                    .parse()
                    .unwrap(),
            );

            // pattrack runs one thread at a time, so this gets one core too. std has no hooks here,
            // and what it hides would be reported.
            let mut command = Command::new("taskset");
            command
                .args(["--cpu-list", "0", "./sanitized", test])
                .env("TSAN_OPTIONS", "report_bugs=0");
            let started = Instant::now();
            output(command.current_dir(&folder));
            theirs = theirs.min(started.elapsed().as_secs_f64());
        }
        println!(
            "{test}: pattrack {ours:.2} s, ThreadSanitizer {theirs:.2} s, {:.2} times",
            ours / theirs
        );
    }
}
