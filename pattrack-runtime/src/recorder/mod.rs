//! One thread's part in a run: it stamps and logs the thread's events, and takes its turns.

pub(crate) mod allocator;
pub(crate) mod controlled;
mod events;
mod install;
mod request;
mod shortcut;
mod state;
mod turn;
pub(crate) mod unrecorded;

pub(crate) use install::Installed;
pub(crate) use request::{Request, Target, TargetKind};
pub(crate) use state::{Recorder, with, woke_spuriously};
