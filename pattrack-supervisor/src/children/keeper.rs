//! The keeper: this program, as the parent of one other.
//!
//! A daemon can leave its process group and its session, but not the tree below a subreaper. The
//! keeper is one, and kills that tree when it is told to or when the command has died. It changes
//! nothing that its child can see, and ends as that does.

use std::ffi::{OsStr, OsString};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitCode, ExitStatus};
use std::{env, fs, io, mem, ptr};

use libc::{SIGCHLD, SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGUSR1, c_int, c_ulong, pid_t};

/// The first argument of a keeper that kills its child's orphans, and of one that spares them.
const WORDS: [&str; 2] = ["keep-test", "keep-build"];
/// Tells a keeper to end. It takes no other signal, since the command decides what those mean.
const END: c_int = SIGUSR1;
const BLOCKED: [c_int; 6] = [END, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, libc::SIGTERM];

fn set_of(signals: &[c_int]) -> libc::sigset_t {
    // SAFETY: all zeros are the empty set, and the signals exist.
    unsafe {
        let mut set = mem::zeroed();
        signals
            .iter()
            .for_each(|&it| _ = libc::sigaddset(&mut set, it));
        set
    }
}

pub(super) fn command(program: &OsStr, spares_orphans: bool) -> Command {
    let mut command = Command::new("/proc/self/exe");
    command.arg(WORDS[usize::from(spares_orphans)]).arg(program);
    let (blocked, parent) = (set_of(&BLOCKED), std::process::id() as pid_t);
    let prepare = move || {
        // SAFETY: these take numbers and a set, and may be called between `fork` and `exec`.
        unsafe {
            libc::sigprocmask(libc::SIG_BLOCK, &blocked, ptr::null_mut());
            libc::prctl(libc::PR_SET_PDEATHSIG, END as c_ulong);
            if libc::getppid() != parent {
                libc::_exit(1);
            } else if !spares_orphans {
                // It then outlives a SIGKILL to the command's whole group.
                libc::setpgid(0, 0);
            }
        }
        Ok(())
    };
    // SAFETY: it neither allocates nor takes a lock.
    unsafe { command.pre_exec(prepare) };
    command
}

pub(super) fn end(keeper: u32) {
    // SAFETY: it takes numbers.
    unsafe { libc::kill(keeper as pid_t, END) };
}

/// Does the keeper's job, if that is why this process was started.
pub(crate) fn act_if_asked() -> Option<io::Result<ExitCode>> {
    let mut words = env::args_os().skip(1);
    let first = words.next()?;
    let spares_orphans = WORDS.iter().position(|it| first == *it)? == 1;
    let program = words.next()?;
    let named =
        |error: io::Error| io::Error::other(format!("{}: {error}", program.to_string_lossy()));
    Some(keep(&program, words.collect(), spares_orphans).map_err(named))
}

fn keep(program: &OsStr, arguments: Vec<OsString>, spares_orphans: bool) -> io::Result<ExitCode> {
    let (mut command, blocked) = (Command::new(program), set_of(&BLOCKED));
    if !spares_orphans {
        // A test may signal its own group.
        command.process_group(0);
    }
    // SAFETY: the first takes a number. The second may be called between `fork` and `exec`.
    unsafe {
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1 as c_ulong);
        command.pre_exec(move || {
            libc::sigprocmask(libc::SIG_UNBLOCK, &blocked, ptr::null_mut());
            Ok(())
        });
    }
    let status = await_end(command.args(arguments).spawn()?.id() as pid_t);
    if status.is_none() || !spares_orphans {
        kill_descendants();
    }
    if let Some(signal) = status.and_then(|status| status.signal()) {
        // SAFETY: they take numbers and locals. The child has left any core dump that is wanted.
        unsafe {
            libc::setrlimit(libc::RLIMIT_CORE, &mem::zeroed());
            libc::signal(signal, libc::SIG_DFL);
            libc::sigprocmask(libc::SIG_UNBLOCK, &set_of(&[signal]), ptr::null_mut());
            libc::raise(signal);
        }
    }
    let code = status.and_then(|status| status.code());
    Ok(code.map_or(ExitCode::FAILURE, |code| (code as u8).into()))
}

/// The status of `child`, or `None` if the keeper is told to end first.
fn await_end(child: pid_t) -> Option<ExitStatus> {
    let (signals, mut status) = (set_of(&[END, SIGCHLD]), 0);
    // SAFETY: both calls write only to the local, or not at all.
    unsafe {
        while libc::sigwaitinfo(&signals, ptr::null_mut()) != END {
            while let ended @ 1.. = libc::waitpid(-1, &mut status, libc::WNOHANG) {
                if ended == child {
                    return Some(ExitStatus::from_raw(status));
                }
            }
        }
    }
    None
}

/// The children of each child that is killed become the keeper's own, until there are none.
fn kill_descendants() {
    let keeper = std::process::id().to_string();
    let child = |entry: fs::DirEntry| {
        let status = fs::read(entry.path().join("stat")).ok()?;
        // The process's name, in brackets, is followed by its state and its parent.
        let status = String::from_utf8_lossy(&status);
        let parent = status.rsplit_once(") ")?.1.split(' ').nth(1)?;
        (entry.file_name().to_str()?.parse::<pid_t>().ok()).filter(|_| parent == keeper)
    };
    // SAFETY: the calls take numbers. A child keeps its id until it has been waited for.
    unsafe {
        while libc::waitpid(-1, ptr::null_mut(), libc::WNOHANG) >= 0 {
            let all = fs::read_dir("/proc").into_iter().flatten().flatten();
            let is_killed = |&child: &pid_t| libc::kill(child, SIGKILL) == 0;
            let killed: Vec<pid_t> = all.filter_map(child).filter(is_killed).collect();
            if killed.is_empty() {
                // Any that are left have become another user's.
                return;
            }
            (killed.into_iter()).for_each(|child| _ = libc::waitpid(child, ptr::null_mut(), 0));
        }
    }
}
