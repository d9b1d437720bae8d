//! Findings: failures that explain themselves without the trace that they came from.

mod cause;
mod conflicts;
mod contents;
mod deadlock;
mod draft;
mod edges;
mod excerpt;
mod explain;
mod hang;
mod hazard;
mod history;
mod locks;
mod panic;
mod pause;
mod phrases;
mod place;
mod selection;
mod step;
mod stuck;
mod tasks;
mod violation;
mod wakeup;
mod weak;

pub use contents::{Finding, FindingKind};
pub(crate) use edges::Edge;
pub(crate) use excerpt::Timeline;
pub(crate) use step::Held;
pub use step::Step;
