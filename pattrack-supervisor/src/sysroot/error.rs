//! Why a toolchain cannot give a std with hooks.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SysrootError {
    #[error("the toolchain has no rust-lld, and `ld.lld-{0}` is not on the PATH")]
    NoLinker(u32),
    #[error("the toolchain does not say which LLVM it has")]
    NoLlvm,
    #[error("{} has no rlib of `{}`, or more than one", .0.display(), .1)]
    NoLibrary(PathBuf, &'static str),
    #[error("{} has no bitcode", .0.display())]
    NoBitcode(PathBuf),
    #[error("the standard library does not call `{0}`")]
    NoAllocator(&'static str),
    #[error("{}: {}", .0.display(), .1)]
    File(PathBuf, io::Error),
    #[error("{}: {}", .0.display(), .1)]
    Object(PathBuf, object::Error),
    #[error("{} failed: {}", .0.display(), .1)]
    Tool(PathBuf, String),
}

/// Makes an error of the file at `path`.
pub(super) fn at(path: &Path) -> impl FnOnce(io::Error) -> SysrootError {
    move |error| SysrootError::File(path.to_owned(), error)
}

/// Runs one of the toolchain's programs to its end.
pub(super) fn run(command: &mut Command) -> Result<(), SysrootError> {
    let program = PathBuf::from(command.get_program());
    let output = command.output().map_err(at(&program))?;
    let words = String::from_utf8_lossy(&output.stderr);
    let reason = words
        .lines()
        .next()
        .map_or(output.status.to_string(), str::to_owned);
    (output.status.success().then_some(())).ok_or(SysrootError::Tool(program, reason))
}
