//! Async tasks, and the order in which their executors poll them.
//!
//! Each task, and each future that an executor blocks on, is wrapped in a *gate*. The gate reports
//! every wake-up, so the ready futures are known. When the executor comes to one, the scheduler may
//! pick another, and the gate then returns `Pending` until the executor has come to that.
//!
//! Tests lean on what one thread usually does, so four rules narrow the choice:
//!
//! 1. A forced yield must suspend its task, and the task must come back to that await. See [`awaits`].
//! 2. A task that has yielded of its own accord resumes only when nothing else can run.
//! 3. Time passes only when no task can run, but for a short timeout on the real clock.
//! 4. The future that the executor blocks on resumes only when its tasks are idle.
//!
//! The exceptions to rules 3 and 4 are choices of their own, so that a report can name them.

mod awaits;
mod future;
mod order;
mod races;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use awaits::Swallowed;
pub(crate) use future::FutureId;
pub(crate) use table::Tasks;
