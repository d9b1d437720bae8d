//! Small crates that a test writes for itself, where it needs a configuration of its own.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::support::{Done, command, finish, kept};

/// What the source of each starts with.
const PRELUDE: &str = "#![allow(warnings)]
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::{env, fs, process, thread};
fn two(work: impl Fn() + Sync) { thread::scope(|s| { s.spawn(&work); work() }) }
";

/// A test that fails in some orders.
pub(crate) const RACE: &str = "#[test] fn race() {
    let n = AtomicUsize::new(0);
    two(|| n.store(n.load(SeqCst) + 1, SeqCst));
    assert_eq!(n.into_inner(), 2);
}";

pub(crate) struct Scratch(pub(crate) PathBuf);

impl Scratch {
    /// The package `name`, whose library has this `source`.
    pub(crate) fn new(name: &str, source: &str) -> Self {
        let scratch = Self(kept("scratch").join(name));
        let _ = fs::remove_dir_all(&scratch.0);
        let manifest = format!("[package]\nname = {name:?}\nedition = '2021'\n[workspace]");
        scratch
            .with("Cargo.toml", &manifest)
            .with_source("src/lib.rs", source)
    }

    pub(crate) fn with(self, path: &str, text: &str) -> Self {
        let path = self.0.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
        self
    }

    pub(crate) fn with_source(self, path: &str, source: &str) -> Self {
        self.with(path, &format!("{PRELUDE}{source}"))
    }

    pub(crate) fn with_config(self, text: &str) -> Self {
        self.with(".cargo/config.toml", text)
    }

    /// `cargo pattrack test` with these `words`. All such crates share a target directory.
    pub(crate) fn command(&self, words: &str) -> Command {
        let mut command = command(words);
        command
            .current_dir(&self.0)
            .env("CARGO_TARGET_DIR", kept("scratch/target"));
        command
    }

    pub(crate) fn run(&self, words: &str) -> Done {
        finish(&mut self.command(words))
    }

    pub(crate) fn json(&self, words: &str) -> Done {
        self.run(&format!("--format json {words}"))
    }
}
