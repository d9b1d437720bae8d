//! Why a test could not be run.

use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;

use pattrack_core::trace::TraceError;

/// Why a test could not be run. A test that fails is no error.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ProgramError {
    #[error(
        "`cargo pattrack test` needs 64-bit Linux with glibc, on x86-64, AArch64 or RISC-V. On other \
         systems, use the `pattrack` crate's wrappers and `#[pattern_test]` under plain `cargo test`"
    )]
    Unsupported,
    #[error("the limit on {what} is {limit}, but pattrack needs at least {needed}")]
    Limit {
        what: &'static str,
        limit: u64,
        needed: u64,
    },
    #[error("cannot write {}: {cause}", path.display())]
    Install { path: PathBuf, cause: io::Error },
    #[error("cannot start {}: {cause}", program.display())]
    Start { program: PathBuf, cause: io::Error },
    #[error(
        "the compiler did not hook this test's atomic operations, so its schedules cannot be \
         explored. Either the toolchain no longer honours `-Cpasses=tsan`, or a wrapper of rustc \
         drops that flag"
    )]
    NotInstrumented,
    #[error(
        "the test binary ended ({status}) before libtest had started the test on a thread of its \
         own. A binary that has another harness, or links std dynamically, cannot be checked{}",
        printed(output)
    )]
    NoTestThread { status: ExitStatus, output: String },
    #[error(
        "the process that forks the test's runs has ended: {cause}{}",
        printed(output)
    )]
    ServerGone { cause: io::Error, output: String },
    /// The hooks failed, or their log makes no sense.
    #[error("{0}")]
    Internal(String),
    #[error(transparent)]
    Trace(#[from] TraceError),
}

fn printed(output: &str) -> String {
    match output.trim() {
        "" => String::new(),
        output => format!(". It printed:\n{output}"),
    }
}
