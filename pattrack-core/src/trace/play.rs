//! Playing a trace into whatever looks at it.

use std::error::Error;
use std::fmt;
use std::ops::ControlFlow;

use super::catalog::Catalog;
use super::event::{Event, ResourceId};
use super::key::ObjectId;

/// A recorded run.
pub trait Trace {
    /// Sends the events to `sink` in recorded order, from the first, until they end or the sink
    /// breaks. Every play gives the same events with the same ids.
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError>;

    /// The threads and sites that the plays so far have met.
    fn catalog(&self) -> &Catalog;
}

/// What a [`Trace`] is played into.
pub trait Sink {
    /// Takes the next event. `catalog` has every thread and site that the event mentions.
    fn event(&mut self, catalog: &Catalog, event: Event<'_>) -> ControlFlow<()>;

    /// Learns that no later event mentions `object` or `resources`, so that whatever is kept for
    /// them can go. This is not an event, and a trace need not say it.
    fn retire(&mut self, object: ObjectId, resources: &[ResourceId]) {
        let _ = (object, resources);
    }
}

impl<F: FnMut(&Catalog, Event<'_>) -> ControlFlow<()>> Sink for F {
    fn event(&mut self, catalog: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        self(catalog, event)
    }
}

/// Why a trace could not be played. The message names the cause and the place.
#[derive(Debug)]
pub struct TraceError(Box<dyn Error + Send + Sync>);

impl TraceError {
    /// Wraps the error of a reader or a recorder.
    pub fn new(cause: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self(cause.into())
    }
}

impl fmt::Display for TraceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Error for TraceError {}
