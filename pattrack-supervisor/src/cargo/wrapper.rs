//! This program as a wrapper of `rustc`, for what Cargo has no setting for.
//!
//! Cargo runs `$RUSTC_WRAPPER $RUSTC_WORKSPACE_WRAPPER rustc ...`, and this program may be both. Each
//! has its [`Steps`] in a variable, which it removes before it starts the rest of the line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, io};

use serde_derive::{Deserialize, Serialize};

use super::command::CargoError;
use crate::executors;
use crate::program::Hooks;

/// Cargo's variable for a wrapper, and ours for its steps: for every crate, and for the workspace's.
const ROLES: [[&str; 2]; 2] = [
    ["RUSTC_WRAPPER", "PATTRACK_WRAPS_RUSTC"],
    ["RUSTC_WORKSPACE_WRAPPER", "PATTRACK_WRAPS_WORKSPACE"],
];

/// What is done to a call of the compiler.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Steps {
    /// The user's own wrapper, which this one has displaced, or nothing.
    pub(super) inner: OsString,
    /// Added for build scripts and macros. Cargo would, had we not named a target.
    pub(super) host_flags: Vec<String>,
    /// Whether the crate's calls get hooks.
    pub(super) hooks_calls: bool,
    /// Where the compiler is run, so that it finds what the user's flags name by relative paths.
    pub(super) directory: Option<PathBuf>,
    /// Where the edited copies of executors go, if those are to be compiled.
    pub(super) executors: Option<PathBuf>,
}

type Variables = [(OsString, OsString); 2];

impl Steps {
    /// The environment in which every crate is compiled with these steps.
    pub(super) fn for_all(&self) -> Result<Variables, CargoError> {
        self.variables(ROLES[0])
    }

    /// The same, for the workspace's crates. Cargo keeps their builds with and without.
    pub(super) fn for_workspace(mut self) -> Result<Variables, CargoError> {
        self.inner = env::var_os(ROLES[1][0]).unwrap_or_default();
        self.variables(ROLES[1])
    }

    fn variables(&self, [cargos, ours]: [&str; 2]) -> Result<Variables, CargoError> {
        let path = "/proc/self/exe".into();
        let program = env::current_exe().map_err(|source| CargoError::File { path, source })?;
        let steps = serde_json::to_string(self)?;
        Ok([(cargos.into(), program.into()), (ours.into(), steps.into())])
    }

    /// The command for a line of `words`, which start with the compiler or another wrapper.
    fn apply(self, mut words: Vec<OsString>) -> io::Result<Command> {
        let has = |start: &str| {
            let mut words = words
                .iter()
                .map(|it| it.to_string_lossy().replace('_', "-"));
            words.any(|word| {
                word.trim_start_matches("-Z")
                    .trim_start_matches("-C")
                    .starts_with(start)
            })
        };
        if has("--test") && has("panic-abort-tests") && has("panic=abort") {
            return Err(io::Error::other(
                "with -Zpanic-abort-tests, libtest starts each test in another process, which \
                 pattrack cannot follow. Run without that flag.",
            ));
        }
        // A build script may call the wrapper too, and then passes the flags itself.
        if !has("--target") && env::var_os("CARGO_CRATE_NAME").is_some() {
            words.extend(self.host_flags.into_iter().map(Into::into));
        }
        if self.hooks_calls {
            words = words.into_iter().flat_map(Hooks::with_calls).collect();
        }
        if self.directory.is_some() {
            for source in words
                .iter_mut()
                .filter(|it| *it == "build.rs" || *it == "lib.rs")
            {
                *source = std::path::absolute(&*source)?.into();
            }
        }
        let inner = Some(self.inner).filter(|inner| !inner.is_empty());
        let mut words = inner.into_iter().chain(words);
        let mut command = Command::new(words.next().unwrap_or_default());
        command
            .args(words)
            .current_dir(self.directory.unwrap_or(".".into()));
        Ok(command)
    }
}

/// The environment in which the probe is compiled as if it were in the workspace at `root`.
pub(super) fn for_probe(root: &Path) -> Result<Variables, CargoError> {
    let steps = Steps {
        directory: Some(root.to_owned()),
        ..Steps::default()
    };
    steps.for_workspace()
}

/// Does the wrapper's job, if that is why this process was started.
pub(crate) fn act_if_asked() -> Option<io::Result<ExitCode>> {
    let (name, steps) = (ROLES.iter()).find_map(|[_, ours]| Some((ours, env::var(ours).ok()?)))?;
    let run = || {
        let steps: Steps = serde_json::from_str(&steps)?;
        let copies = steps.executors.clone();
        let mut command = steps.apply(env::args_os().skip(1).collect())?;
        command.env_remove(name);
        let edited = copies.map(|folder| executors::compile(&command, &folder));
        let status = edited
            .transpose()?
            .flatten()
            .map_or_else(|| command.status(), Ok)
            .map_err(|error| {
                let program = command.get_program().to_string_lossy();
                io::Error::other(format!("cannot start {program}: {error}"))
            })?;
        Ok(status
            .code()
            .map_or(ExitCode::FAILURE, |code| (code as u8).into()))
    };
    Some(run())
}
