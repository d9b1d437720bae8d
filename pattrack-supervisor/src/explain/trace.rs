//! A run as a trace that stands without its binary: with locations, and with locks.

use std::collections::HashMap;
use std::ops::ControlFlow;

use pattrack_core::trace::{Catalog, Event, Key, Role, Sink, Site, SiteId, Trace, TraceError};
use pattrack_formats::Context;

use super::locks::Locks;
use crate::program::{AllEdges, Run};

pub(super) struct Symbolized<'a> {
    run: &'a mut Run,
    locks: &'a Locks,
    catalog: Catalog,
    /// Whether it has the edges that a prediction needs, as a saved trace must.
    has_all_edges: bool,
    /// A site has one role, but its events may take a lock or only try to. So there is one more
    /// site for each role that a site of the run has had.
    with_role: HashMap<(SiteId, Role), SiteId>,
}

impl<'a> Symbolized<'a> {
    /// Adds the stacks of the new sites to `context`, which has those of the run's.
    pub(super) fn new(run: &'a mut Run, locks: &'a Locks, context: &mut Context) -> Self {
        let mut catalog = run.catalog().clone();
        for (site, stack) in catalog.sites.iter_mut().zip(&context.sites) {
            if let Some((_, frame)) = stack.call().filter(|_| site.location.is_empty()) {
                site.location.clone_from(&frame.location);
            }
        }
        let mut with_role = HashMap::new();
        for (index, event) in run.details().enumerate() {
            let Some(&(role, _)) = locks.events.get(&index) else {
                continue;
            };
            with_role.entry((event.site, role)).or_insert_with(|| {
                let site = catalog.site(event.site).clone();
                catalog.sites.push(Site { role, ..site });
                context
                    .sites
                    .push(context.sites[event.site.0 as usize].clone());
                SiteId(catalog.sites.len() as u32 - 1)
            });
        }
        Self {
            run,
            locks,
            catalog,
            has_all_edges: false,
            with_role,
        }
    }

    pub(super) fn with_all_edges(self) -> Self {
        Self {
            has_all_edges: true,
            ..self
        }
    }
}

impl Trace for Symbolized<'_> {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        let (mut indexes, mut keys) = (0.., Vec::new());
        let trace: &mut dyn Trace = match self.has_all_edges {
            true => &mut AllEdges::new(self.run),
            false => self.run,
        };
        trace.play(&mut |_: &Catalog, event: Event<'_>| -> ControlFlow<()> {
            let known = indexes
                .next()
                .and_then(|index| self.locks.events.get(&index));
            keys.clear();
            keys.extend_from_slice(event.keys);
            if let Some(Key::Object(object)) = keys.first_mut() {
                let lock = known.map(|known| &known.1).or(self.locks.names.get(object));
                *object = *lock.unwrap_or(object);
            }
            let site = known.map_or(event.site, |known| self.with_role[&(event.site, known.0)]);
            sink.event(
                &self.catalog,
                Event {
                    site,
                    keys: &keys,
                    ..event
                },
            )
        })
    }

    fn catalog(&self) -> &Catalog {
        &self.catalog
    }
}
