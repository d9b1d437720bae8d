use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde_json::Value;

/// What a command did.
pub(crate) struct Done {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

pub(crate) fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")
}

/// A folder that outlives the tests, so that nothing is built twice.
pub(crate) fn kept(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// `cargo pattrack test` with these space-separated `words`, in the fixtures' workspace, and with
/// nothing of our own environment that would change its results.
pub(crate) fn command(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-pattrack"));
    command
        .args(["pattrack", "test"])
        .args(words.split_whitespace());
    command
        .current_dir(fixtures())
        .env("CARGO_TARGET_DIR", kept("fixtures"));
    let is_ours = |name: &str| {
        let parts = [
            "PATTRACK_",
            "GITHUB_",
            "RUSTFLAGS",
            "RUST_TEST_",
            "CARGO_TERM_",
        ];
        parts.iter().any(|part| name.contains(part))
    };
    for (name, _) in env::vars_os().filter(|(name, _)| is_ours(&name.to_string_lossy())) {
        command.env_remove(name);
    }
    command
}

pub(crate) fn finish(command: &mut Command) -> Done {
    let output = command.output().unwrap();
    Done {
        status: output.status.code().unwrap(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

pub(crate) fn run(words: &str) -> Done {
    finish(&mut command(words))
}

/// The same, with the JSON report on standard output and the text on standard error.
pub(crate) fn run_json(words: &str) -> Done {
    run(&format!("--format json {words}"))
}

/// A copy of the package `basics`, as a workspace of its own that a test may change.
pub(crate) fn copy_of_basics() -> tempfile::TempDir {
    copy_of("basics")
}

/// The same, for any package that has no dependencies.
pub(crate) fn copy_of(package: &str) -> tempfile::TempDir {
    let copy = tempfile::tempdir().unwrap();
    let root = fs::read_to_string(fixtures().join("Cargo.toml")).unwrap();
    let line = |line: &str| match line.split_once("members = ") {
        Some((start, _)) => format!("{start}members = [{package:?}]\n"),
        None => format!("{line}\n"),
    };
    fs::write(
        copy.path().join("Cargo.toml"),
        root.lines().map(line).collect::<String>(),
    )
    .unwrap();
    let mut cp = Command::new("cp");
    cp.current_dir(fixtures()).args(["-R", package, "twins.rs"]);
    assert!(cp.arg(copy.path()).status().unwrap().success());
    copy
}

/// [`command`], in the workspace at `folder` and with that one's own target directory.
pub(crate) fn command_in(folder: &Path, words: &str) -> Command {
    let mut command = command(words);
    command
        .current_dir(folder)
        .env("CARGO_TARGET_DIR", folder.join("target"));
    command
}

impl Done {
    #[track_caller]
    pub(crate) fn with_status(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.stderr, self.stdout);
        self
    }

    /// Asserts that it printed each of `parts`, however its lines are broken.
    #[track_caller]
    pub(crate) fn says(&self, parts: &[&str]) -> &Self {
        let flat = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let is_json = self.stdout.starts_with('{');
        let all = format!(
            "{}\n{}",
            self.stderr,
            if is_json { "" } else { &self.stdout }
        );
        for part in parts {
            assert!(flat(&all).contains(&flat(part)), "no {part:?} in:\n{all}");
        }
        self
    }

    /// The JSON report's tests.
    #[track_caller]
    pub(crate) fn tests(&self) -> Vec<Value> {
        let report: Value = serde_json::from_str(&self.stdout).expect(&self.stderr);
        assert_eq!(report["version"], 1);
        report["tests"].as_array().unwrap().clone()
    }

    /// The most runs that any of them had.
    pub(crate) fn most_runs(&self) -> usize {
        let runs = self.tests().into_iter().map(|test| test["runs"].as_u64());
        runs.max().flatten().unwrap() as usize
    }

    /// The JSON entry of the test with this name.
    #[track_caller]
    pub(crate) fn test(&self, name: &str) -> Value {
        let found = self.tests().into_iter().find(|test| test["name"] == name);
        found.unwrap_or_else(|| panic!("no test {name} in:\n{}", self.stderr))
    }

    /// The names that `-- --list` has printed.
    pub(crate) fn names(&self) -> Vec<&str> {
        let lines = self.stdout.lines();
        lines
            .filter_map(|line| line.strip_suffix(": test"))
            .collect()
    }
}

/// The text of a field of a test's first violation.
#[track_caller]
pub(crate) fn violation<'a>(test: &'a Value, field: &str) -> &'a str {
    let value = test["violations"][0][field].as_str();
    value.unwrap_or_else(|| panic!("no {field} in {test:#}"))
}

/// The words of a failed test's replay command that come after `cargo pattrack test`.
#[track_caller]
pub(crate) fn replay_words(test: &Value) -> &str {
    violation(test, "replay_command")
        .strip_prefix("cargo pattrack test ")
        .unwrap()
}

/// Waits for something that another process does, for far longer than that can take.
#[track_caller]
pub(crate) fn wait_until(is_done: impl Fn() -> bool) {
    for _ in 0..30_000 {
        if is_done() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    panic!("it has not happened");
}
