//! How much of a build has hooks.

use std::path::Path;

use crate::sysroot::{Sysroot, SysrootError, Toolchain};

/// Each has all the hooks of the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Hooking {
    /// The atomics of crates, with std as it is shipped. Tokens of formats 1 and 2 need that.
    Crates,
    /// std's atomics too.
    Std,
    /// Plain accesses too.
    Memory,
}

/// What the user hears of while a build is set up.
pub(crate) enum Progress<'a> {
    /// A stage of giving std its hooks.
    Instrumenting(&'a str),
    /// That cannot be done, so the build has no more than [`Hooking::Crates`].
    StdAsShipped(&'a SysrootError),
}

impl Hooking {
    /// As much of it as `toolchain` allows, with the sysroot that this needs.
    pub(super) fn with(
        self,
        toolchain: &Toolchain,
        folder: &Path,
        tell: &(dyn Fn(Progress<'_>) + Sync),
    ) -> (Self, Option<Sysroot>) {
        let progress = |stage: &str| tell(Progress::Instrumenting(stage));
        match (self > Self::Crates).then(|| Sysroot::of(toolchain, folder, &progress)) {
            Some(Ok(sysroot)) => return (self, Some(sysroot)),
            Some(Err(error)) => tell(Progress::StdAsShipped(&error)),
            None => {}
        }
        (Self::Crates, None)
    }
}
