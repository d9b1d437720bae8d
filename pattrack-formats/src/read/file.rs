//! A trace that is played from its file.

use std::fmt;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use pattrack_core::trace::{Catalog, Event, Sink, Trace, TraceError};

use super::decode::{self, Content};
use super::fault::Fault;
use super::format::{Format, identify};
use super::lines::Lines;
use super::played::Played;
use super::source::{Progress, Source};
use super::symbols::{Definitions, Symbols};
use super::{native, pipeline, rapidbin};
use crate::native::Header;

/// A trace in a file. Each play reads the file again, so memory does not grow with its length.
pub struct TraceFile {
    name: String,
    source: Source,
    format: Format,
    header: Header,
    /// Kept from play to play, which gives every play the same ids.
    symbols: Symbols,
    /// What sinks have been given, which the parser of a text trace runs ahead of.
    known: Definitions,
    /// Known once a play has reached the end.
    events: Option<u64>,
}

impl TraceFile {
    /// Opens the file at `path`, which may be a pipe, and detects its format.
    pub fn open(path: &Path) -> Result<Self, TraceError> {
        Self::new(path.display().to_string(), Source::open(path))
    }

    /// Copies `reader` to a temporary file and opens that. Errors call it `name`.
    pub fn from_reader(name: &str, reader: &mut dyn Read) -> Result<Self, TraceError> {
        Self::new(name.to_owned(), Source::spool(reader))
    }

    fn new(name: String, source: Result<Source, Fault>) -> Result<Self, TraceError> {
        let mut source = source.map_err(|fault| fault.in_file(&name))?;
        let start = source.rewind().map_err(Fault::from);
        let (format, header) = start
            .and_then(|file| identify(file))
            .map_err(|fault| fault.in_file(&name))?;
        Ok(Self {
            name,
            source,
            format,
            header,
            symbols: Symbols::default(),
            known: Definitions::default(),
            events: None,
        })
    }

    /// What errors call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The format that was detected.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What the file says of the test that it came from. Only the native format says anything.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Has `report` called, on any thread, as each play advances through the file.
    pub fn on_progress(&mut self, report: impl FnMut(Progress) + Send + 'static) {
        self.source.on_progress(Box::new(report));
    }

    /// The number of events. Unless some play has reached the end, this reads the whole file, so
    /// success also means that all of it is well formed.
    pub fn count_events(&mut self) -> Result<u64, TraceError> {
        loop {
            if let Some(events) = self.events {
                return Ok(events);
            }
            self.play(&mut |_: &Catalog, _: Event<'_>| ControlFlow::Continue(()))?;
        }
    }

    fn read(&mut self, sink: &mut dyn Sink) -> Result<(), Fault> {
        let (file, symbols) = (self.source.rewind()?, &mut self.symbols);
        let played = match self.format {
            Format::Text => pipeline::play(file, symbols, &mut self.known, sink),
            format => match (decode::content(file)?, format) {
                (Content::Binary(bytes), Format::RapidBin) => rapidbin::play(bytes, symbols, sink),
                (Content::Text(bytes), Format::Native) => {
                    native::play(Lines::new(bytes), &mut self.known.catalog, sink)
                }
                _ => Err(Fault::changed()),
            },
        };
        if let Played::Whole(events) = played? {
            // A test can wait for ever or panic before its first event.
            if events == 0 && self.header.failure.is_none() {
                return Err(Fault::new("the trace has no events"));
            }
            if *self.events.get_or_insert(events) != events {
                return Err(Fault::changed());
            }
        }
        Ok(())
    }
}

impl Trace for TraceFile {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        self.read(sink).map_err(|fault| fault.in_file(&self.name))
    }

    fn catalog(&self) -> &Catalog {
        match self.format {
            Format::RapidBin => &self.symbols.definitions.catalog,
            Format::Text | Format::Native => &self.known.catalog,
        }
    }
}

impl fmt::Debug for TraceFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TraceFile")
            .field("name", &self.name)
            .field("format", &self.format)
            .finish_non_exhaustive()
    }
}
