//! The limits on resources under which no run can be made.

use pattrack_hooks::protocol::{SOCKET_FD, Shared};

use crate::program::error::ProgramError;

/// Refuses a limit that would otherwise show as a signal or as a bare error number.
pub(crate) fn check_limits() -> Result<(), ProgramError> {
    // The log is a sparse file in memory, which each run and each worker maps.
    let log = Shared::SIZE as u64;
    let needs = [
        // Two descriptors are kept above the socket's for a moment.
        (
            libc::RLIMIT_NOFILE,
            SOCKET_FD as u64 + 3,
            "open files (ulimit -n)",
        ),
        (libc::RLIMIT_FSIZE, log, "bytes in a file (ulimit -f)"),
        (
            libc::RLIMIT_AS,
            2 * log,
            "bytes of address space (ulimit -v)",
        ),
    ];
    for (resource, needed, what) in needs {
        let mut limit = libc::rlimit {
            rlim_cur: u64::MAX,
            rlim_max: u64::MAX,
        };
        // SAFETY: it writes to the local.
        unsafe { libc::getrlimit(resource, &mut limit) };
        if limit.rlim_cur < needed {
            let limit = limit.rlim_cur;
            return Err(ProgramError::Limit {
                what,
                limit,
                needed,
            });
        }
    }
    Ok(())
}
