//! Running a test without pattrack: in the same binary, with every hook passing its call on.

use std::io::{self, Read, Seek, SeekFrom};
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use pattrack_core::message::PLAIN_RUN;

use super::cores::Cores;
use crate::error::Error;
use crate::explain::failure_in_output;
use crate::suite::Test;
use crate::verdict::{TestResult, Unchecked, Verdict};

/// How much of the end of a run's output is kept.
const MOST_OUTPUT: u64 = 1 << 20;

/// The process groups of the runs that are under way.
static GROUPS: Mutex<Vec<u32>> = Mutex::new(Vec::new());

pub(super) enum Plain {
    Passed,
    /// With this output.
    Failed(String),
    Unfinished,
}

/// Runs `test` once, for at most `time`. Whatever it has started ends with it.
pub(super) fn run(test: &Test, cores: &Cores, time: Duration) -> Result<Plain, Error> {
    let mut command = test.launch().command();
    command.env(PLAIN_RUN, "1");
    start(test, cores, command, time)
}

/// Judges a test that makes its own search, with `Check::run` or `loom`, as `cargo test` would.
pub(super) fn own_search(test: &Test, cores: &Cores) -> Result<TestResult, Error> {
    let time = test.settings.timeout;
    let mut result = match start(test, cores, test.launch().command(), time)? {
        Plain::Passed => TestResult::new(Verdict::Passed),
        Plain::Unfinished => TestResult::new(Verdict::Unchecked(Unchecked::Unfinished(time))),
        Plain::Failed(output) => failure_in_output(
            output,
            "It makes its own search, so it was run once, as `cargo test` runs it.",
        )?,
    };
    result.runs = 1;
    if test.patterns.has_given() {
        let warning =
            "it makes its own search, which has no patterns from the command line or the manifest.";
        result.warnings.push(warning.to_owned());
    }
    Ok(result)
}

fn start(test: &Test, cores: &Cores, command: Command, time: Duration) -> Result<Plain, Error> {
    let _machine = cores.share();
    watch(command, time).map_err(|source| Error::Start {
        binary: test.binary.path.clone(),
        source,
    })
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
