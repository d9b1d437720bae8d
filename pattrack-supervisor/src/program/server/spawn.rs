//! Starts a test binary with its hooks turned on.

use std::io;
use std::os::fd::RawFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

use pattrack_hooks::protocol::{MEMORY_FD, SOCKET_FD, VARIABLE};

fn checked(result: libc::c_int) -> io::Result<libc::c_int> {
    match result {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(result),
    }
}

/// Starts `command` with the shared `memory`. With a `socket` it is a fork server, and has a session
/// of its own, so that it outlives a Ctrl-C for long enough to end its runs.
pub(super) fn spawn(
    mut command: Command,
    memory: RawFd,
    socket: Option<RawFd>,
) -> io::Result<Child> {
    let prepare = move || {
        // SAFETY: these calls take only numbers and a local, and may all be made after a fork.
        unsafe {
            // Either descriptor may have the number that the other is to get.
            let aside = |fd| checked(libc::fcntl(fd, libc::F_DUPFD_CLOEXEC, SOCKET_FD + 1));
            let (memory, socket) = (aside(memory)?, socket.map(aside).transpose()?);
            checked(libc::dup2(memory, MEMORY_FD))?;
            if let Some(socket) = socket {
                checked(libc::dup2(socket, SOCKET_FD))?;
                libc::setsid();
                // The server takes this back once it watches the socket.
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
                libc::setrlimit(libc::RLIMIT_CORE, &std::mem::zeroed());
            }
            // Some containers refuse this. Runs of one server have the same addresses even then.
            let persona = libc::personality(0xffff_ffff);
            libc::personality((persona.max(0) | libc::ADDR_NO_RANDOMIZE) as libc::c_ulong);
        }
        Ok(())
    };
    // SAFETY: it neither allocates nor takes a lock.
    unsafe { command.env(VARIABLE, "1").pre_exec(prepare) }.spawn()
}
