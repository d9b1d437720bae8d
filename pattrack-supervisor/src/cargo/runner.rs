//! Learning the environment and the working directory that `cargo test` gives a test.
//!
//! They depend on build scripts, on Cargo's configuration and on its version. So we ask Cargo to run
//! the tests with this program as their runner, which prints how it was started and runs nothing.

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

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

/// The environment variable that makes this program the runner for `target`.
pub(super) fn variable(target: &str) -> (String, String) {
    let target = target.to_uppercase().replace(['-', '.'], "_");
    // Cargo splits the value at spaces, which our real path may have.
    let runner = format!("/proc/{}/exe {WORD}", std::process::id());
    (format!("CARGO_TARGET_{target}_RUNNER"), runner)
}

/// Does the runner's job, if that is why this process was started.
pub(crate) fn act_if_asked() -> Option<io::Result<()>> {
    let mut words = env::args_os().skip(1);
    let binary = words.next().filter(|word| word == WORD).and(words.next())?;
    Some(env::current_dir().and_then(|directory| {
        let invocation = Invocation {
            binary: binary.into(),
            directory,
            env: env::vars_os().collect(),
        };
        writeln!(io::stdout(), "{}", serde_json::to_string(&invocation)?)
    }))
}
