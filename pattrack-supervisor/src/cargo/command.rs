//! Running Cargo, and reading its messages.

use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::{env, io};

use pattrack_formats::save::NotSaved;
use serde_derive::Deserialize;

use super::runner::Invocation;
use crate::children::{self, Kept, Orphans};

#[derive(Debug, thiserror::Error)]
pub(crate) enum CargoError {
    #[error("Cargo could not be started: {0}")]
    Start(io::Error),
    /// Cargo's own words, unless the user has seen them.
    #[error("{}", if .0.is_empty() { "the tests could not be built" } else { .0 })]
    Failed(String),
    #[error("Cargo's output could not be read: {0}")]
    Output(#[from] serde_json::Error),
    #[error("Cargo did not say {0}")]
    Silent(&'static str),
    #[error(transparent)]
    NotSaved(#[from] NotSaved),
    #[error("{}: {source}", path.display())]
    File { path: PathBuf, source: io::Error },
    #[error("{}: {source}", path.display())]
    Manifest {
        path: PathBuf,
        source: Box<toml::de::Error>,
    },
    #[error(
        "the tests are to be built for {wanted}, but this cargo-pattrack has hooks only for \
         {available}. Pass `--target {available}`, or install pattrack-cli for the other target."
    )]
    OtherTarget {
        wanted: String,
        available: &'static str,
    },
    #[error(
        "the rustflag `{0}` asks for static linking, but pattrack's hooks are a shared library. Run \
         without that flag: RUSTFLAGS, even if it is empty, outranks Cargo's configuration."
    )]
    StaticLinking(String),
}

/// A line of `--message-format json`.
#[derive(Deserialize)]
#[serde(tag = "reason", rename_all = "kebab-case")]
pub(super) enum Message {
    CompilerArtifact(Artifact),
    BuildScriptExecuted {
        env: Vec<(String, String)>,
    },
    /// Not Cargo's, but our runner's.
    Invocation(Invocation),
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
pub(super) struct Artifact {
    pub(super) package_id: String,
    pub(super) manifest_path: PathBuf,
    pub(super) target: Target,
    pub(super) executable: Option<PathBuf>,
}

#[derive(Deserialize)]
pub(super) struct Target {
    pub(super) name: String,
    pub(super) kind: Vec<String>,
    pub(super) src_path: PathBuf,
    #[serde(default)]
    pub(super) doctest: bool,
}

/// A command of the Cargo that started us, and so of the toolchain that the user's crate uses. What
/// it prints on standard error is kept for the case that it fails.
pub(super) fn cargo(subcommand: &str) -> Command {
    let mut command = children::command(
        &env::var_os("CARGO").unwrap_or("cargo".into()),
        Orphans::Spared,
    );
    command.arg(subcommand);
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Runs `command`, and returns its standard output.
pub(super) fn output(command: &mut Command) -> Result<String, CargoError> {
    Ok(String::from_utf8_lossy(&succeed(command)?.stdout).into_owned())
}

/// Runs `command`, which must succeed.
pub(super) fn succeed(command: &mut Command) -> Result<Output, CargoError> {
    let output = Kept::spawn(command).and_then(Kept::output);
    let output = output.map_err(CargoError::Start)?;
    if !output.status.success() {
        let words = String::from_utf8_lossy(&output.stderr);
        let words = words.trim();
        let words = words.strip_prefix("error: ").unwrap_or(words);
        return Err(CargoError::Failed(words.to_owned()));
    }
    Ok(output)
}

/// Runs `command`, and returns its messages. A procedural macro may print other lines among them.
pub(super) fn messages(command: &mut Command) -> Result<Vec<Message>, CargoError> {
    let output = output(command.arg("--message-format=json-render-diagnostics"))?;
    let lines = output
        .lines()
        .filter(|line| line.starts_with(r#"{"reason""#));
    Ok(lines.map(serde_json::from_str).collect::<Result<_, _>>()?)
}
