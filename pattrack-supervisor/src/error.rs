//! What keeps the command from giving a verdict.

use std::io;
use std::path::PathBuf;

use pattrack_core::trace::TraceError;
use pattrack_formats::save::NotSaved;
use pattrack_search::TokenError;

use crate::cargo::CargoError;
use crate::options::SettingsError;
use crate::patterns::PatternError;
use crate::program::ProgramError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("the symbols of {} could not be listed for the hooks: {}", .0.display(), .1)]
    Landmarks(std::path::PathBuf, std::io::Error),
    #[error(transparent)]
    Cargo(#[from] CargoError),
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error(transparent)]
    Program(#[from] ProgramError),
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error(transparent)]
    Token(#[from] TokenError),
    #[error(transparent)]
    NotSaved(#[from] NotSaved),
    #[error(transparent)]
    Pattern(#[from] PatternError),

    #[error("doctests cannot be searched. Run them with `cargo test --doc`.")]
    Doctests,
    #[error("--debugger and --repeat need a failure to replay: give its token with --replay")]
    NoToken,
    #[error("--debugger is `{0}`, but must be a command, quoted as for a shell")]
    Debugger(String),

    #[error("{} could not be started: {source}", binary.display())]
    Start { binary: PathBuf, source: io::Error },
    #[error("{} could not list its tests:\n{output}", binary.display())]
    List { binary: PathBuf, output: String },
    #[error("the selected targets have no tests that can be searched")]
    NoTests,
    #[error("the filters select none of the {0} tests. `-- --list` shows their names.")]
    NoMatch(usize),

    #[error(
        "the replay token is from none of the selected tests. Use the whole command that the \
         report gave. A token from `cargo test` goes back to `cargo test`."
    )]
    ForeignToken,
    #[error("the replay token could be from {0} or from {1}. Add the name of its test.")]
    AmbiguousToken(String, String),
    #[error(
        "the replay token no longer fits the test, which has passed without getting to its \
         switches. The code, its dependencies or the options must have changed. Search again \
         without --replay."
    )]
    StaleToken,

    #[error("{0}")]
    Helper(io::Error),
    #[error("cannot write the results: {0}")]
    Output(io::Error),
    #[error("cannot listen for Ctrl-C: {0}")]
    Signals(io::Error),
}
