//! A run's logs as one trace: its catalog, and what can be asked of it.

use std::ops::ControlFlow;
use std::sync::Arc;

use foldhash::HashMap;
use pattrack_core::trace::{
    Catalog, Event, ObjectId, Sink, Site, SiteId, ThreadId, Trace, TraceError,
};

use super::objects::Objects;
use super::{Log, Origin, Store, merge, place};

/// The trace of one run.
pub struct RunTrace {
    pub(super) logs: Vec<Log>,
    store: Arc<Store>,
    pub(super) catalog: Catalog,
    pub(super) origins: Vec<Origin>,
    /// For each thread, the catalog's id of each site in its log.
    pub(super) sites: Vec<Vec<SiteId>>,
    /// The serial of each thread's object, and the thread's number.
    pub(super) threads: HashMap<u64, u64>,
    /// The sites whose keys all count as exclusive.
    pub(super) owners: Vec<SiteId>,
}

impl RunTrace {
    /// `threads` has each log's thread: its name, and the serial of its object.
    pub(crate) fn new(logs: Vec<Log>, threads: Vec<(String, u64)>, store: Arc<Store>) -> Self {
        let mut catalog = Catalog::default();
        let mut origins = Vec::new();
        let mut ids = HashMap::default();
        let mut intern = |&origin: &Origin| {
            let Origin { op, at } = origin;
            // One location may have several addresses.
            *ids.entry((std::ptr::from_ref(op), at)).or_insert_with(|| {
                origins.push(origin);
                catalog.sites.push(Site {
                    name: op.name.to_owned(),
                    phase: op.phase,
                    location: place(at),
                    role: op.effect.role(),
                });
                SiteId(origins.len() as u32 - 1)
            })
        };
        let sites = logs
            .iter()
            .map(|log| log.sites.iter().map(&mut intern).collect())
            .collect();
        let numbers = threads.iter().map(|&(_, serial)| serial).zip(0..).collect();
        catalog.threads = threads.into_iter().map(|(name, _)| name).collect();
        Self {
            logs,
            store,
            catalog,
            origins,
            sites,
            threads: numbers,
            owners: Vec::new(),
        }
    }

    /// The origin of each site in the catalog.
    pub fn origins(&self) -> &[Origin] {
        &self.origins
    }

    /// The sites at which `thread` recorded, in the order that it first did.
    pub fn sites_of(&self, thread: ThreadId) -> &[SiteId] {
        &self.sites[thread.0 as usize]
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

    /// The thread that dropped `object`, if one of the run's did.
    ///
    /// # Errors
    ///
    /// If part of the logs is lost.
    pub fn dropper(&self, object: ObjectId) -> Result<Option<ThreadId>, TraceError> {
        Ok(self.merge(&mut ignore, Some(object))?.1)
    }

    /// Has the marks at `origins` count as exclusive uses of their keys.
    pub fn set_owners(&mut self, origins: &[Origin]) {
        let sites = (0..).map(SiteId).zip(&self.origins);
        let owners = sites.filter(|(_, origin)| origins.contains(origin));
        self.owners = owners.map(|(site, _)| site).collect();
    }

    /// [`merge::play`], unless part of the logs is lost before or during it.
    fn merge<'a>(
        &'a self,
        sink: &mut dyn Sink,
        watched: Option<ObjectId>,
    ) -> Result<(Objects<'a>, Option<ThreadId>), TraceError> {
        self.intact()?;
        let left = merge::play(self, sink, watched);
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
            .map_or(Ok(()), |cause| Err(TraceError::new(cause)))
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
        &self.catalog
    }
}
