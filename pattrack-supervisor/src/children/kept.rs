//! A child that runs under a [keeper](super::keeper).

use std::ffi::OsStr;
use std::io;
use std::process::{Child, Command, ExitStatus, Output};
use std::thread;
use std::time::{Duration, Instant};

use super::interruption::OnInterruption;
use super::keeper;

/// How often a child with a time limit is looked at. A test takes some milliseconds to start.
const POLL: Duration = Duration::from_millis(2);

/// What becomes of the processes that a child leaves when it ends by itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Orphans {
    Killed,
    /// A build may start a server, such as sccache's, that is meant to stay.
    Spared,
}

/// A command for `program`, to be started by [`Kept::spawn`].
pub(crate) fn command(program: &OsStr, orphans: Orphans) -> Command {
    keeper::command(program, orphans == Orphans::Spared)
}

/// It ends, with all that it has started, if the command is interrupted or killed.
pub(crate) struct Kept {
    /// It comes first, to be dropped before the child.
    _ending: OnInterruption,
    child: Child,
}

impl Kept {
    pub(crate) fn spawn(command: &mut Command) -> io::Result<Self> {
        let child = command.spawn()?;
        let id = child.id();
        let _ending = OnInterruption::new(move || keeper::end(id));
        Ok(Self { _ending, child })
    }

    /// Waits for it, and reads those of its streams that are piped.
    pub(crate) fn output(self) -> io::Result<Output> {
        self.child.wait_with_output()
    }

    /// Waits for at most `time`, and then ends it and returns `None`.
    pub(crate) fn wait_for(mut self, time: Duration) -> io::Result<Option<ExitStatus>> {
        let started = Instant::now();
        while started.elapsed() < time {
            match self.child.try_wait()? {
                None => thread::sleep(POLL),
                status => return Ok(status),
            }
        }
        keeper::end(self.child.id());
        self.child.wait().map(|_| None)
    }
}
