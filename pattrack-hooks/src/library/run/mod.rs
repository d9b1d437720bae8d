//! One run: its scheduler, its log, and the passing of the turn.
//!
//! A hook [enters](Turn::enter) the run, which locks it. It announces its operation, makes it, and
//! records it. Wherever the scheduler asks for a choice, the thread makes that itself, opens the
//! gate of the chosen thread and waits at its own. Only when no thread can run does the
//! [`monitor`] take over.

mod affinity;
mod dispatch;
mod file_times;
mod futexes;
mod log;
pub(super) mod monitor;
mod outside;
mod sockets;
pub(super) mod stack;
mod thread;
mod timers;
mod turn;
mod wait;
mod watch;
mod watchdog;

pub(super) use dispatch::begin;
pub(super) use outside::Descendants;
pub(super) use timers::Timer;
pub(super) use turn::Turn;
pub(super) use wait::Deadline;
