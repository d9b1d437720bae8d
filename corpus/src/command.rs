//! Running other programs.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

pub fn cargo(folder: &Path) -> Command {
    let mut cargo = Command::new("cargo");
    cargo.current_dir(folder);
    cargo
}

/// Gives the command's standard output, if it exits with one of `statuses`.
pub fn stdout(command: &mut Command, statuses: &[i32]) -> Result<String> {
    let output = (command.output()).with_context(|| format!("cannot start {command:?}"))?;
    ensure!(
        (output.status.code()).is_some_and(|status| statuses.contains(&status)),
        "{command:?} ended with {}\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Runs a Cargo command that builds one executable, and gives its path.
pub fn build(cargo: &mut Command) -> Result<PathBuf> {
    #[derive(Deserialize)]
    struct Artifact {
        executable: PathBuf,
    }

    let messages = stdout(cargo.arg("--message-format=json-render-diagnostics"), &[0])?;
    let mut artifacts = messages.lines().flat_map(serde_json::from_str::<Artifact>);
    let artifact = artifacts.next_back();
    Ok((artifact.with_context(|| format!("{cargo:?} built no executable"))?).executable)
}
