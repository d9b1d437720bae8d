//! Traces: what every recorder and reader produces, and every monitor consumes.
//!
//! A [`Trace`] is a sequence of [`Event`]s that can be played any number of times into a [`Sink`].
//! It is never held in memory as a whole. Two events are *dependent*, and keep their order in every
//! reordering, when they are on one thread or their [`Access`]es conflict.

mod catalog;
mod checks;
mod event;
mod key;
mod pairing;
mod play;

pub use catalog::{Catalog, LockMode, Phase, Role, Site, SiteId, ThreadId};
pub use checks::{Checks, Paired};
pub use event::{Access, Event, EventId, ResourceId};
pub use key::{Key, ObjectId, ObjectKind};
pub use pairing::Pairing;
pub use play::{Sink, Trace, TraceError};
