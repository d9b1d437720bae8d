//! Trace files and reports of pattrack.
//!
//! A [`Finding`] is one failure with all that it takes to explain it. It displays as text, and
//! [`report`] writes lists of them as JSON or HTML. [`native`] saves a trace.
//!
//! The `read` feature adds the `read` module, which opens and converts trace files.

#![forbid(unsafe_code)]

mod context;
mod escape;
mod failure;
mod finding;
pub mod label;
mod limits;
pub mod memory;
mod named_pattern;
pub mod native;
mod page;
#[cfg(feature = "read")]
pub mod read;
pub mod report;
pub mod save;
mod source;
mod stack;
mod task_event;

pub use context::{Context, Interleaving, Switch, SwitchKind};
pub use escape::{printable, shell_word};
pub use failure::{Blocked, Failure};
pub use finding::{Finding, FindingKind, Step};
pub use limits::MAX_LINE_BYTES;
pub use named_pattern::NamedPattern;
use page::{PAGE_LINES, PAGE_WIDTH};
pub use source::quote;
pub use stack::{Frame, FunctionPath, Origin, Stack};
pub use task_event::TaskEvent;
