//! Running a test without pattrack: in the same binary, with every hook passing its call on.

use std::io::{self, Read, Seek, SeekFrom};
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use pattrack_core::message::PLAIN_RUN;

use super::error::ProgramError;
use super::launch::Launch;

/// How much of the end of a run's output is kept. That is as much as of a run with the hooks.
const MOST_OUTPUT: u64 = 1 << 20;

/// The process groups of the runs that are under way.
static GROUPS: Mutex<Vec<u32>> = Mutex::new(Vec::new());

#[derive(PartialEq, Eq)]
pub(crate) enum Plain {
    Passed,
    /// With this output.
    Failed(String),
    Unfinished,
}

/// What a pattern test does with its body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Body {
    Once,
    Searched,
}

impl Launch {
    /// Runs the test once, for at most `time`. Whatever it has started ends with it.
    pub(crate) fn run_plainly(&self, time: Duration, body: Body) -> Result<Plain, ProgramError> {
        let mut command = self.command();
        command.envs((body == Body::Once).then_some((PLAIN_RUN, "1")));
        let program = self.binary.clone();
        watch(command, time).map_err(|cause| ProgramError::Start { program, cause })
    }
}

fn watch(mut command: Command, time: Duration) -> io::Result<Plain> {
    let mut output = tempfile::tempfile()?;
    command.stdin(Stdio::null());
    command
        .stdout(output.try_clone()?)
        .stderr(output.try_clone()?);
    isolate(&mut command);
    let mut child = {
        let mut groups = groups();
        command.spawn().inspect(|child| groups.push(child.id()))?
    };
    let started = Instant::now();
    let status = loop {
        match child.try_wait().transpose() {
            None if started.elapsed() < time => thread::sleep(Duration::from_millis(2)),
            status => break status,
        }
    };
    kill(child.id());
    groups().retain(|&group| group != child.id());
    child.wait()?;
    Ok(match status.transpose()? {
        None => Plain::Unfinished,
        Some(status) if status.success() => Plain::Passed,
        Some(_) => {
            let (start, mut bytes) = (
                output.metadata()?.len().saturating_sub(MOST_OUTPUT),
                Vec::new(),
            );
            output.seek(SeekFrom::Start(start))?;
            output.read_to_end(&mut bytes)?;
            Plain::Failed(String::from_utf8_lossy(&bytes).into_owned())
        }
    })
}

/// Ends the runs that are under way, and keeps any more from starting, since we are about to exit.
pub(crate) fn stop_plain_runs() {
    let groups = groups();
    groups.iter().copied().for_each(kill);
    std::mem::forget(groups);
}

fn groups() -> MutexGuard<'static, Vec<u32>> {
    GROUPS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Gives the command a process group of its own, and has it die if we do.
#[cfg(target_os = "linux")]
fn isolate(command: &mut Command) {
    use std::os::unix::process::CommandExt;
    let die_with_parent = || {
        // SAFETY: this request takes one integer, and touches no memory.
        unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) };
        Ok(())
    };
    // SAFETY: the closure makes one system call, which is allowed between `fork` and `exec`.
    unsafe { command.process_group(0).pre_exec(die_with_parent) };
}

#[cfg(target_os = "linux")]
fn kill(group: u32) {
    // SAFETY: the call touches no memory.
    unsafe { libc::killpg(group as libc::pid_t, libc::SIGKILL) };
}

/// Elsewhere the command has ended with an error before any test is run.
#[cfg(not(target_os = "linux"))]
fn isolate(_: &mut Command) {}

#[cfg(not(target_os = "linux"))]
fn kill(_: u32) {}
