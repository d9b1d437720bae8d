//! What a test's runs show of its async tasks, whatever their verdicts.

use crate::code::Owner;
use crate::executors::Unsupported;
use crate::program::{Run, TestRuntime};
use crate::suite::Test;
use crate::verdict::Warning;

#[derive(Default)]
pub(super) struct TaskFacts {
    pub(super) runtime: Option<TestRuntime>,
    /// An executor that the test uses, and whose tasks could not be followed.
    pub(super) unsupported: Option<Unsupported>,
    /// The place and the message of a panic in a task that nobody joined, in a run that passed.
    detached_panic: Option<(String, String)>,
    has_had_run: bool,
}

impl TaskFacts {
    pub(super) fn add(&mut self, test: &Test, run: &Run, has_passed: bool) {
        self.runtime = self.runtime.max(run.test_runtime());
        if !std::mem::replace(&mut self.has_had_run, true) {
            self.unsupported = unsupported(test, run);
        }
        if has_passed && self.detached_panic.is_none() {
            let mut panics = run.detached_panics();
            self.detached_panic =
                panics.find_map(|it| Some((it.location.clone()?, it.message.clone())));
        }
    }

    /// What a test that has not failed must be told.
    pub(super) fn warnings(&mut self) -> impl Iterator<Item = Warning> + use<> {
        let panic = self
            .detached_panic
            .take()
            .map(|(place, message)| Warning::DetachedPanic(place, message));
        panic
            .into_iter()
            .chain(self.unsupported.take().map(Warning::Executor))
    }
}

/// The executor that `run` has used without telling of its tasks, if it is one that is not supported.
fn unsupported(test: &Test, run: &Run) -> Option<Unsupported> {
    let is_used = |executor: &&Unsupported| {
        let mut frames = run.stacks().flatten();
        frames.any(|&frame| test.code.owner(frame) == Some(Owner::Executor(executor.symbol)))
    };
    let mut executors = test.binary.unsupported.iter().filter(is_used);
    executors
        .find(|_| run.tasks().next().is_none() && run.test_runtime().is_none())
        .cloned()
}
