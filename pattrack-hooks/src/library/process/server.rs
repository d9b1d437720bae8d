//! The fork server. Each of its children makes one run.
//!
//! It uses neither the test's heap nor new mappings, so every child starts out the same. It forks
//! the next child while the supervisor is still judging the last run.

use std::ffi::{c_int, c_ulong};
use std::fs;

use crate::library::linux::task::Task;
use crate::library::linux::{Errno, c, errno};
use crate::library::role::Process;
use crate::protocol::SOCKET_FD;

/// Returns in each child, once the supervisor has asked for a run.
pub(crate) fn serve(process: &Process) {
    let (mut children, mut mask) = (c::SignalSet::default(), c::SignalSet::default());
    children[0] = 1 << (c::SIGCHLD - 1);
    c::sigprocmask(c::SIG_BLOCK, &children, &mut mask);
    let signals = c::signalfd(-1, &children, c::O_CLOEXEC | c::O_NONBLOCK);
    // SAFETY: both take a number.
    unsafe {
        // The server now outlives the supervisor, and inherits a run's orphans, so as to end them.
        c::prctl(c::PR_SET_PDEATHSIG, 0 as c_ulong);
        c::prctl(c::PR_SET_CHILD_SUBREAPER, 1 as c_ulong);
    }
    loop {
        // SAFETY: the process has one thread.
        let child = unsafe { c::fork() };
        if child == 0 {
            c::close(signals);
            c::sigprocmask(c::SIG_SETMASK, &mask, &mut children);
            return await_request();
        } else if child < 0 || signals < 0 {
            eprintln!("cannot fork: {}", std::io::Error::last_os_error());
            end(process, 1);
        }
        c::setpgid(child, child);
        let status = await_end(child, signals);
        kill_descendants(child);
        let Some(status) = status.map(c_int::to_ne_bytes) else {
            end(process, 0);
        };
        // SAFETY: there are that many bytes.
        if unsafe { c::send(SOCKET_FD, status.as_ptr(), status.len(), c::MSG_NOSIGNAL) } != 4 {
            end(process, 0);
        }
    }
}

fn await_request() {
    c::setpgid(0, 0);
    // SAFETY: the first takes a number, and the second has room for its byte.
    let is_requested = unsafe {
        c::prctl(c::PR_SET_PDEATHSIG, c::SIGKILL as c_ulong);
        c::read(SOCKET_FD, &mut 0, 1) == 1
    };
    if !is_requested {
        c::_exit(0);
    }
    c::close(SOCKET_FD);
}

/// The wait status of `child`, or `None` if the supervisor hangs up first.
fn await_end(child: c::Pid, signals: c_int) -> Option<c_int> {
    let entry = |fd, events| c::PollFd {
        fd,
        events,
        returned: 0,
    };
    let mut fds = [entry(SOCKET_FD, c::POLLRDHUP), entry(signals, c::POLLIN)];
    loop {
        let mut signal = [0; 128];
        // SAFETY: there are two entries, and room for one signal.
        unsafe {
            c::poll(fds.as_mut_ptr(), 2, -1);
            c::read(signals, signal.as_mut_ptr(), signal.len());
        }
        if fds[0].returned != 0 {
            return None;
        }
        let mut status = 0;
        // Orphans are reaped as well, or the test would find that they never end.
        while let ended @ 1.. = c::waitpid(-1, &mut status, c::WNOHANG) {
            if ended == child {
                return Some(status);
            }
        }
    }
}

/// Kills and reaps whatever the run that led `group` has left, even in another group or session.
fn kill_descendants(group: c::Pid) {
    while c::waitpid(-1, &mut 0, c::WNOHANG) >= 0 || errno() == Errno(c::EINTR) {
        let mut has_killed = c::kill(-group, c::SIGKILL) == 0;
        for child in Task::current().children() {
            has_killed |= c::kill(child, c::SIGKILL) == 0;
        }
        if !has_killed {
            return;
        }
        c::waitpid(-1, &mut 0, 0);
    }
}

/// The supervisor may have been killed, so the server cleans up after it.
fn end(process: &Process, status: c_int) -> ! {
    if let Some(folder) = &process.temp_dir {
        let _ = fs::remove_dir_all(folder);
    }
    c::_exit(status)
}
