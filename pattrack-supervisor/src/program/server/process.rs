//! A fork server, as the supervisor sees it.

use std::ffi::OsString;
use std::fs;
use std::io::{self, ErrorKind, Read};
use std::net::Shutdown;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus, Stdio};
use std::time::Duration;

use pattrack_hooks::protocol::Mode;
use pattrack_scheduler::{Plan, wire};
use pattrack_search::Recording;
use tempfile::TempDir;

use super::memory::{Memory, Output};
use super::spawn::spawn;
use crate::children::{OnInterruption, is_interrupted};
use crate::program::error::ProgramError;
use crate::program::launch::Launch;
use crate::program::leftovers::Journal;
use crate::program::log::{Exit, Remains, recording};
use crate::program::run::Run;

/// A run ends itself at its time limit. It is killed if it has not this much later, which a busy
/// machine does not explain.
const GRACE: Duration = Duration::from_secs(10);

/// The process of a server, which ends when this is dropped.
struct Process {
    child: Child,
    socket: UnixStream,
    mode: Mode,
    /// Each run finds it empty, whatever the last one left there.
    temp_dir: TempDir,
    /// Hangs up on it.
    _ending: OnInterruption,
}

impl Process {
    fn start(server: &Server) -> io::Result<Self> {
        let Server {
            launch,
            memory,
            output,
            ..
        } = server;
        if is_interrupted() {
            return Err(ErrorKind::Interrupted.into());
        }
        let (socket, theirs) = UnixStream::pair()?;
        socket.set_read_timeout(launch.time_limit.checked_add(GRACE))?;
        let inside = |parent| TempDir::with_prefix_in("pattrack-", parent);
        let given = launch
            .variable("TMPDIR")
            .map(|it| launch.directory.join(it));
        let temp_dir = given.map(inside).and_then(Result::ok);
        let temp_dir = temp_dir.map_or_else(|| TempDir::with_prefix("pattrack-"), Ok)?;
        let (mut command, ours) = (
            launch.command(server.prints_as_in_cargo),
            socket.try_clone()?,
        );
        server.journal.give_to(&mut command);
        command.env("TMPDIR", temp_dir.path()).stdin(Stdio::null());
        if let Some(output) = output {
            command.stdout(output.writer()?).stderr(output.writer()?);
        }
        Ok(Self {
            mode: memory.settings().mode,
            child: spawn(command, memory.fd(), Some(theirs.as_raw_fd()))?,
            socket,
            temp_dir,
            _ending: OnInterruption::new(move || drop(ours.shutdown(Shutdown::Write))),
        })
    }

    /// If the server has ended, the answer says so.
    fn request_run(&self) {
        // SAFETY: there is one byte.
        unsafe {
            libc::send(
                self.socket.as_raw_fd(),
                [0_u8].as_ptr().cast(),
                1,
                libc::MSG_NOSIGNAL,
            )
        };
    }

    fn await_answer(&mut self) -> io::Result<ExitStatus> {
        let mut status = [0; 4];
        self.socket.read_exact(&mut status)?;
        Ok(ExitStatus::from_raw(i32::from_ne_bytes(status)))
    }

    fn empty_temp_dir(&self) {
        let Ok(entries) = fs::read_dir(&self.temp_dir) else {
            return drop(fs::create_dir(&self.temp_dir));
        };
        for path in entries.flatten().map(|entry| entry.path()) {
            let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
        }
    }

    /// Has the server end its run and then itself. One that does not listen is killed.
    fn stop(&mut self) -> io::Result<ExitStatus> {
        let _ = self.socket.shutdown(Shutdown::Write);
        let _ = self.socket.set_read_timeout(Some(GRACE));
        let hang_up = io::copy(&mut self.socket, &mut io::sink());
        if hang_up.is_err_and(|error| error.kind() == ErrorKind::WouldBlock) {
            // SAFETY: it takes numbers. The child has not been reaped, so its group is still its own.
            unsafe { libc::killpg(self.child.id() as libc::pid_t, libc::SIGKILL) };
        }
        self.child.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = self.stop();
        }
    }
}

/// Makes the runs of one test, one at a time.
pub(in crate::program) struct Server {
    launch: Launch,
    /// `None` once it has been stopped. The next run starts another.
    process: Option<Process>,
    /// It is dropped after the process, and so swept once that has ended.
    journal: Journal,
    memory: Memory,
    output: Option<Output>,
    plan: Vec<u8>,
    /// What the last plan's conditions say of that. It takes another process to change it.
    prints_as_in_cargo: bool,
}

impl Server {
    /// Starts the binary. Unless its output `is_captured`, it goes where this process's does.
    pub(in crate::program) fn start(
        launch: &Launch,
        is_captured: bool,
    ) -> Result<Self, ProgramError> {
        let start = || {
            let (memory, output) = (Memory::new()?, is_captured.then(Output::new).transpose()?);
            memory.set_settings(launch.settings(Mode::Fork));
            let mut server = Self {
                process: None,
                journal: Journal::new()?,
                launch: launch.clone(),
                memory,
                output,
                plan: Vec::new(),
                prints_as_in_cargo: false,
            };
            server.process = Some(Process::start(&server)?);
            Ok(server)
        };
        start().map_err(|cause| not_started(launch, cause))
    }

    /// Starts a run. It must be [collected](Self::collect) before the next.
    pub(in crate::program) fn submit(&mut self, plan: &Plan) {
        if self.prints_as_in_cargo != plan.conditions.prints_as_in_cargo {
            (self.prints_as_in_cargo, self.process) = (plan.conditions.prints_as_in_cargo, None);
            self.output.iter().for_each(Output::clear);
        }
        self.plan.clear();
        wire::Writer::new(&mut self.plan).plan(plan);
        // SAFETY: the last run has been collected.
        unsafe { self.memory.set_plan(&self.plan) };
        self.process.iter().for_each(Process::request_run);
    }

    /// Waits for the run, and reads it.
    pub(in crate::program) fn collect(&mut self) -> Result<Recording<Run>, ProgramError> {
        let exit = self.await_exit()?;
        // This comes first, since an interruption does not wait for a long log to be read.
        let spared = self.journal.sweep();
        let output = || self.output.as_ref().map(Output::text).unwrap_or_default();
        let recording = read(&self.launch, &self.memory, exit, &output);
        self.output.iter().for_each(Output::clear);
        if recording.as_ref().is_ok_and(|it| !it.trace.used_outside()) {
            // It had no child, so the other files are another test's.
            spared.remove();
        }
        self.process.iter().for_each(Process::empty_temp_dir);
        recording
    }

    fn await_exit(&mut self) -> Result<Option<ExitStatus>, ProgramError> {
        let mut process = match self.process.take() {
            Some(process) => process,
            None => Process::start(self)
                .inspect(Process::request_run)
                .map_err(|cause| not_started(&self.launch, cause))?,
        };
        let cause = match process.await_answer() {
            Ok(status) => {
                self.process = Some(process);
                return Ok(Some(status));
            }
            Err(cause) => cause,
        };
        let status = process.stop().ok();
        let output = self.output.as_ref().map(Output::text).unwrap_or_default();
        // SAFETY: the server has been stopped.
        let has_begun = !unsafe { self.memory.log() }.is_empty();
        match status {
            _ if has_begun && cause.kind() == ErrorKind::WouldBlock => Ok(None),
            // The server has found that it must fork earlier.
            _ if self.memory.settings().mode != process.mode => {
                self.output.iter().for_each(Output::clear);
                self.await_exit()
            }
            // A runner such as `sudo` does not pass the descriptors on, so the runs do without it.
            _ if !has_begun && !self.launch.runner.is_empty() => {
                self.launch.runner.clear();
                self.output.iter().for_each(Output::clear);
                self.await_exit()
            }
            Some(status) if !has_begun => Err(ProgramError::NoTestThread { status, output }),
            _ => Err(ProgramError::ServerGone { cause, output }),
        }
    }
}

fn not_started(launch: &Launch, cause: io::Error) -> ProgramError {
    let program = launch
        .runner
        .first()
        .map_or(launch.binary.clone(), Into::into);
    ProgramError::Start { program, cause }
}

/// Reads the run that has ended with `status`, or has been killed for taking too long.
fn read(
    launch: &Launch,
    memory: &Memory,
    status: Option<ExitStatus>,
    output: &dyn Fn() -> String,
) -> Result<Recording<Run>, ProgramError> {
    // SAFETY: the run has ended, and the recording borrows nothing.
    let log = unsafe { memory.log() };
    if memory.has_bug() {
        let message = format!("pattrack's hooks have failed:\n{}", output().trim());
        return Err(ProgramError::Internal(message));
    } else if let Some(status) = status.filter(|_| log.is_empty()) {
        let output = output();
        return Err(ProgramError::NoTestThread { status, output });
    }
    recording(Remains {
        test: &launch.test,
        keeps_output: launch.keeps_output,
        log,
        exit: match status.map(|status| (status.signal(), status.code())) {
            Some((Some(signal), _)) => Exit::Signal(signal),
            Some((_, code)) => Exit::Status(code.unwrap_or_default()),
            None => Exit::Overdue,
        },
        fault: memory.fault(),
        output,
    })
}

/// Makes one run as an argument of `runner`, with no fork and no time limit.
pub(in crate::program) fn run_under(
    launch: &Launch,
    plan: &Plan,
    runner: &[OsString],
) -> Result<Recording<Run>, ProgramError> {
    let launch = &Launch {
        time_limit: Duration::MAX,
        runner: runner.to_vec(),
        ..launch.clone()
    };
    let run = || {
        let (memory, mut bytes) = (Memory::new()?, Vec::new());
        wire::Writer::new(&mut bytes).plan(plan);
        memory.set_settings(launch.settings(Mode::Once));
        // SAFETY: the memory is new.
        unsafe { memory.set_plan(&bytes) };
        let mut child = spawn(
            launch.command(plan.conditions.prints_as_in_cargo),
            memory.fd(),
            None,
        )?;
        let id = child.id() as libc::pid_t;
        // SAFETY: it takes numbers.
        let _ending = OnInterruption::new(move || _ = unsafe { libc::kill(id, libc::SIGTERM) });
        Ok((memory, child.wait()?))
    };
    let (memory, status) = run().map_err(|cause| not_started(launch, cause))?;
    read(launch, &memory, Some(status), &String::new)
}
