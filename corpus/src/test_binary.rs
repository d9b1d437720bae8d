//! The programs' own test binary, which lists them and searches them with the wrappers.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::command;
use crate::trial::{Mode, Trial, Verdict};

pub struct TestBinary(PathBuf);

impl TestBinary {
    pub fn build(package: &Path, mode: Mode) -> Result<Self> {
        let mut cargo = command::cargo(package);
        cargo.args(["test", "--lib", "--no-run"]);
        cargo.args((mode == Mode::Wrappers).then_some("--features=wrappers"));
        command::build(&mut cargo).map(Self)
    }

    /// The programs' names, as `SET::NAME`.
    pub fn programs(&self) -> Result<Vec<String>> {
        let list = command::stdout(Command::new(&self.0).arg("--list"), &[0])?;
        let tests = list.lines().filter_map(|line| line.strip_suffix(": test"));
        let programs = tests.filter_map(|test| test.strip_prefix("buggy::"));
        Ok(programs.map(str::to_owned).collect())
    }

    pub fn search(&self, test: &str, seed: u64) -> Result<Trial> {
        let mut search = Command::new(&self.0);
        search.args([test, "--exact", "--show-output"]);
        search.env("PATTRACK_SEED", seed.to_string());
        let output = search
            .output()
            .context("cannot start the programs' tests")?;
        let text = String::from_utf8_lossy(&output.stdout);
        if let Some(json) = text.lines().find_map(|line| line.strip_prefix("outcome: ")) {
            return Ok(serde_json::from_str(json)?);
        }
        // A search that ran has printed its outcome, unless the process died.
        let verdict = if output.status.success() {
            Verdict::Ignored
        } else {
            Verdict::Unchecked
        };
        Ok(Trial { verdict, runs: 0 })
    }
}
