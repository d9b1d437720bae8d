//! Running a test without pattrack: in the same binary, with every hook passing its call on, and with
//! the arguments, the environment and the runner that `cargo test` would give it.

use std::io::{self, Read, Seek, SeekFrom};
use std::process::Stdio;
use std::time::Duration;

use pattrack_core::message::PLAIN_RUN;

use super::error::ProgramError;
use super::launch::Launch;
use crate::children::{self, Kept, Orphans};

/// How much of the end of a run's output is kept. That is as much as of a run with the hooks.
const MOST_OUTPUT: u64 = 1 << 20;

#[derive(PartialEq, Eq)]
pub(crate) enum Plain {
    Passed,
    /// With this output.
    Failed(String),
    Unfinished,
}

/// What a pattern test does with its body. Only `Once` takes a variable that Cargo would not set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Body {
    Once,
    Searched,
}

impl Launch {
    /// Runs the test once, for at most `time`. Whatever it has started ends with it.
    pub(crate) fn run_plainly(&self, time: Duration, body: Body) -> Result<Plain, ProgramError> {
        let program = self.binary.clone();
        (self.watch(time, body)).map_err(|cause| ProgramError::Start { program, cause })
    }

    fn watch(&self, time: Duration, body: Body) -> io::Result<Plain> {
        let mut command = self.cargos_command(|it| children::command(it, Orphans::Killed));
        let mut output = tempfile::tempfile()?;
        // It is dropped last, and so swept once all the run's processes have ended.
        #[cfg(has_hooks)]
        let _journal = super::leftovers::Journal::new().inspect(|it| it.give_to(&mut command))?;
        command.envs((body == Body::Once).then_some((PLAIN_RUN, "1")));
        command
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output.try_clone()?);
        Ok(match Kept::spawn(&mut command)?.wait_for(time)? {
            None => Plain::Unfinished,
            Some(status) if status.success() => Plain::Passed,
            Some(_) => {
                let start = output.metadata()?.len().saturating_sub(MOST_OUTPUT);
                let mut bytes = Vec::new();
                output.seek(SeekFrom::Start(start))?;
                output.read_to_end(&mut bytes)?;
                Plain::Failed(String::from_utf8_lossy(&bytes).into_owned())
            }
        })
    }
}
