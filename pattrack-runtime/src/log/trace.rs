//! A run's logs as one trace: its catalog, and what can be asked of it.

use std::ops::ControlFlow;
use std::sync::Arc;

use pattrack_core::trace::{
    Catalog, Event, Key, ObjectId, ObjectKind, Sink, SiteId, ThreadId, Trace, TraceError,
};

use super::merge;
use super::objects::Objects;
use super::run_logs::RunLogs;
use super::store::Store;
use super::thread_log::Log;
use crate::event::Origin;

/// The trace of one run.
pub struct RunTrace {
    run: RunLogs,
    store: Arc<Store>,
}

impl RunTrace {
    /// `threads` has each log's thread: its name, and the serial of its object.
    pub(crate) fn new(logs: Vec<Log>, threads: Vec<(String, u64)>, store: Arc<Store>) -> Self {
        let run = RunLogs::new(logs, threads);
        Self { run, store }
    }

    /// The origin of each site in the catalog.
    pub fn origins(&self) -> &[Origin] {
        &self.run.origins
    }

    /// The sites at which `thread` recorded, in the order that it first did.
    pub fn sites_of(&self, thread: ThreadId) -> &[SiteId] {
        &self.run.sites[thread.0 as usize]
    }

    /// The ids that the trace gives to the objects with these serials, where it has them.
    ///
    /// # Errors
    ///
    /// If part of the logs is lost.
    pub fn objects(&self, serials: &[u64]) -> Result<Vec<Option<ObjectId>>, TraceError> {
        let (objects, _) = self.merge(&mut ignore, None)?;
        Ok(serials.iter().map(|&serial| objects.find(serial)).collect())
    }

    /// The serial and the id of each object of `kind` that the run used and did not drop.
    ///
    /// # Errors
    ///
    /// If part of the logs is lost.
    pub fn survivors(&self, kind: ObjectKind) -> Result<Vec<(u64, ObjectId)>, TraceError> {
        let (objects, _) = self.merge(&mut ignore, None)?;
        Ok(objects.all().filter(|(_, id)| id.kind == kind).collect())
    }

    /// The thread that dropped `object`, if one of the run's did. An atomic's drop is not seen, so for
    /// one of those it is the last thread to use it.
    ///
    /// # Errors
    ///
    /// If part of the logs is lost.
    pub fn dropper(&self, object: ObjectId) -> Result<Option<ThreadId>, TraceError> {
        if object.kind != ObjectKind::Atomic {
            return Ok(self.merge(&mut ignore, Some(object))?.1);
        }
        let mut last_user = None;
        let mut look = |_: &Catalog, event: Event<'_>| {
            if event.keys.contains(&Key::Object(object)) {
                last_user = Some(event.thread);
            }
            ControlFlow::Continue(())
        };
        self.merge(&mut look, None)?;
        Ok(last_user)
    }

    /// Has the marks at `origins` count as exclusive uses of their keys.
    pub fn set_owners(&mut self, origins: &[Origin]) {
        let sites = (0..).map(SiteId).zip(&self.run.origins);
        let owners = sites.filter(|(_, origin)| origins.contains(origin));
        self.run.owners = owners.map(|(site, _)| site).collect();
    }

    /// [`merge::play`], unless part of the logs is lost before or during it.
    fn merge<'a>(
        &'a self,
        sink: &mut dyn Sink,
        watched: Option<ObjectId>,
    ) -> Result<(Objects<'a>, Option<ThreadId>), TraceError> {
        self.intact()?;
        let left = merge::play(&self.run, sink, watched);
        self.intact().map(|()| left)
    }

    /// Makes sure that none of the logs is lost.
    ///
    /// # Errors
    ///
    /// If part of them could not be spilled or read back.
    pub fn intact(&self) -> Result<(), TraceError> {
        self.store
            .failure()
            .map_or(Ok(()), |cause| Err(TraceError::new(cause.clone())))
    }
}

fn ignore(_: &Catalog, _: Event<'_>) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

impl Trace for RunTrace {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        self.merge(sink, None).map(drop)
    }

    fn catalog(&self) -> &Catalog {
        &self.run.catalog
    }
}
