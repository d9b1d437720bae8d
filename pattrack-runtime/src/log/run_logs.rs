//! The logs of all of a run's threads, with one catalog of their sites.

use std::sync::OnceLock;

use foldhash::HashMap;
use pattrack_core::trace::{Catalog, Site, SiteId};

use super::last_use;
use super::thread_log::Log;
use crate::event::{Origin, place};

pub(super) struct RunLogs {
    pub(super) logs: Vec<Log>,
    pub(super) catalog: Catalog,
    pub(super) origins: Vec<Origin>,
    /// For each thread, the catalog's id of each site in its log.
    pub(super) sites: Vec<Vec<SiteId>>,
    /// The serial of each thread's object, and the thread's number.
    pub(super) threads: HashMap<u64, u64>,
    /// The sites whose keys all count as exclusive.
    pub(super) owners: Vec<SiteId>,
    last_uses: OnceLock<Vec<(u64, u64)>>,
}

impl RunLogs {
    /// `threads` has each log's thread: its name, and the serial of its object.
    pub(super) fn new(logs: Vec<Log>, threads: Vec<(String, u64)>) -> Self {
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
            catalog,
            origins,
            sites,
            threads: numbers,
            owners: Vec::new(),
            last_uses: OnceLock::new(),
        }
    }

    /// See [`last_use::of_atomics`].
    pub(super) fn last_uses(&self) -> &[(u64, u64)] {
        self.last_uses
            .get_or_init(|| last_use::of_atomics(&self.logs))
    }
}
