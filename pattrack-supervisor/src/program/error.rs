//! Why a test could not be run.

use std::path::PathBuf;
use std::process::ExitStatus;
use std::{error, fmt, io};

use pattrack_core::trace::TraceError;

/// Why a test could not be run. A test that fails is no error.
#[derive(Debug)]
pub(crate) enum ProgramError {
    /// There are no hooks for this system.
    Unsupported,
    /// The hooks could not be written to `path`.
    Install { path: PathBuf, cause: io::Error },
    /// The `program` could not be started.
    Start { program: PathBuf, cause: io::Error },
    /// The compiler has put no hooks on the binary's atomics.
    NotInstrumented,
    /// The binary ended before libtest spawned a thread for the test.
    NoTestThread { status: ExitStatus, output: String },
    /// The fork server ended, or could not be reached.
    Lost { cause: io::Error, output: String },
    /// The hooks failed, or their log makes no sense.
    Internal(String),
    /// A trace could not be played.
    Trace(TraceError),
}

impl fmt::Display for ProgramError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printed = |output: &str| match output.trim() {
            "" => String::new(),
            output => format!(". It printed:\n{output}"),
        };
        match self {
            Self::Unsupported => f.write_str(
                "`cargo pattrack test` needs 64-bit Linux with glibc, on x86-64, AArch64 or \
                 RISC-V. On other systems, use the `pattrack` crate's wrappers and \
                 `#[pattern_test]` under plain `cargo test`",
            ),
            Self::Install { path, cause } => write!(f, "cannot write {}: {cause}", path.display()),
            Self::Start { program, cause } => {
                write!(f, "cannot start {}: {cause}", program.display())
            }
            Self::NotInstrumented => f.write_str(
                "the compiler did not hook this test's atomic operations, so its schedules cannot \
                 be explored. Either the toolchain no longer honours `-Cpasses=tsan`, or a wrapper \
                 of rustc drops that flag",
            ),
            Self::NoTestThread { status, output } => write!(
                f,
                "the test binary ended ({status}) before libtest had started the test on a thread \
                 of its own. A binary that has another harness, or links std dynamically, cannot \
                 be checked{}",
                printed(output)
            ),
            Self::Lost { cause, output } => write!(
                f,
                "the process that forks the test's runs has ended: {cause}{}",
                printed(output)
            ),
            Self::Internal(message) => f.write_str(message),
            Self::Trace(error) => error.fmt(f),
        }
    }
}

impl error::Error for ProgramError {}

impl From<TraceError> for ProgramError {
    fn from(error: TraceError) -> Self {
        Self::Trace(error)
    }
}
