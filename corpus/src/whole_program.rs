//! A search with `cargo pattrack test`.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use anyhow::{Context, Result, bail};
use serde::Deserialize;

use crate::command;
use crate::trial::Trial;

#[derive(Deserialize)]
struct Report {
    tests: Vec<Trial>,
}

/// What `CARGO_PATTRACK` names, or else a release build of this checkout's command.
fn executable() -> Result<&'static Path> {
    static EXECUTABLE: OnceLock<PathBuf> = OnceLock::new();
    if let Some(path) = EXECUTABLE.get() {
        return Ok(path);
    }
    let path = match env::var_os("CARGO_PATTRACK") {
        Some(path) => std::path::absolute(path)?,
        None => {
            let mut cargo = command::cargo(&Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
            cargo.args(["build", "--release", "--package=pattrack-cli"]);
            command::build(cargo.arg("--bin=cargo-pattrack"))?
        }
    };
    Ok(EXECUTABLE.get_or_init(|| path))
}

/// Searches one test of the package's library.
pub fn search(package: &Path, test: &str, seed: u64) -> Result<Trial> {
    let mut search = Command::new(executable()?);
    search.current_dir(package);
    search.args(["pattrack", "test", "--lib", "--format", "json"]);
    search.args(["--seed", &seed.to_string(), test, "--", "--exact"]);
    let json = command::stdout(&mut search, &[0, 1])?;
    let report: Report =
        serde_json::from_str(&json).with_context(|| format!("{search:?} printed no report"))?;
    match report.tests[..] {
        [trial] => Ok(trial),
        _ => bail!("{search:?} ran {} tests, and not one", report.tests.len()),
    }
}
