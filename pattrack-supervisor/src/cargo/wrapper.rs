//! Building the workspace's own crates with hooks on their calls.
//!
//! Cargo has no flags for those crates alone, so this program wraps their `rustc`. Dependencies are
//! not built again, and Cargo keeps both builds of the rest.

use std::ffi::OsString;
use std::process::{Command, ExitCode};
use std::{env, io};

use crate::program::Hooks;

const WRAPPER: &str = "RUSTC_WORKSPACE_WRAPPER";
/// Tells this program that it is the wrapper. It has the user's own wrapper, or is empty.
const INNER: &str = "PATTRACK_WRAPS_RUSTC";

/// The environment variables that make this program the wrapper.
pub(super) fn variables() -> io::Result<[(OsString, OsString); 2]> {
    Ok([
        (WRAPPER.into(), env::current_exe()?.into()),
        (INNER.into(), env::var_os(WRAPPER).unwrap_or_default()),
    ])
}

/// Does the wrapper's job, if that is why this process was started.
pub(crate) fn act_if_asked() -> Option<io::Result<ExitCode>> {
    let inner = Some(env::var_os(INNER)?).filter(|inner| !inner.is_empty());
    let mut words = inner.into_iter().chain(env::args_os().skip(1));
    let mut command = Command::new(words.next()?);
    command
        .args(words.flat_map(Hooks::with_calls))
        .env_remove(INNER);
    Some(command.status().map(|status| match status.code() {
        Some(code) => ExitCode::from(code as u8),
        None => ExitCode::FAILURE,
    }))
}
