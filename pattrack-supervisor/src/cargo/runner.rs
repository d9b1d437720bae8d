//! Learning the environment and the working directory that `cargo test` gives a test.
//!
//! They depend on build scripts, on Cargo's configuration and on its version. So we ask Cargo to run
//! the tests with this program as their runner, which prints how it was started and runs nothing.

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_derive::{Deserialize, Serialize};

/// The first argument of this program when it is the runner.
const WORD: &str = "print-invocation";

/// How Cargo would have started one test binary.
#[derive(Deserialize, Serialize)]
#[serde(tag = "reason", rename = "invocation")]
pub(super) struct Invocation {
    pub(super) binary: PathBuf,
    pub(super) directory: PathBuf,
    pub(super) env: Vec<(OsString, OsString)>,
}

/// The words that start this program as the runner. Cargo may split them at spaces, which our real
/// path may have.
fn words() -> [String; 2] {
    [format!("/proc/{}/exe", std::process::id()), WORD.into()]
}

/// The environment variable that makes this program the runner for `target`.
pub(super) fn variable(target: &str) -> (OsString, OsString) {
    let target = target.to_uppercase().replace(['-', '.'], "_");
    (
        format!("CARGO_TARGET_{target}_RUNNER").into(),
        words().join(" ").into(),
    )
}

/// Values of `--config` that do the same, where the user's own `--config` outranks the variable. Cargo
/// takes only the one that has the same type as theirs.
pub(super) fn settings(target: &str) -> [String; 2] {
    let key = format!("target.{target:?}.runner");
    [
        format!("{key}={:?}", words().join(" ")),
        format!("{key}={:?}", words()),
    ]
}

/// The user's own runner of `binary`, from what `cargo test --no-run --verbose` has `said`.
pub(super) fn users(said: &str, binary: &Path) -> Vec<OsString> {
    let runner = |line: &str| {
        let line = line
            .trim()
            .strip_prefix("Executable `")?
            .strip_suffix('`')?;
        let mut words = shlex::split(line)?;
        words.truncate(words.iter().rposition(|word| binary == Path::new(word))?);
        Some(words.into_iter().map(Into::into).collect())
    };
    said.lines().find_map(runner).unwrap_or_default()
}

/// Does the runner's job, if that is why this process was started.
pub(crate) fn act_if_asked() -> Option<io::Result<ExitCode>> {
    let mut words = env::args_os().skip(1);
    let binary = words.next().filter(|word| word == WORD).and(words.next())?;
    Some(env::current_dir().and_then(|directory| {
        let invocation = Invocation {
            binary: binary.into(),
            directory,
            env: env::vars_os().collect(),
        };
        writeln!(io::stdout(), "{}", serde_json::to_string(&invocation)?)?;
        Ok(ExitCode::SUCCESS)
    }))
}
