//! Ids for the names in text and RapidBin traces, and the events that they make.

use std::slice;

use pattrack_core::trace::{
    Access, Catalog, Event, Key, Phase, ResourceId, Role, Site, SiteId, ThreadId,
};

use super::fault::Fault;
use super::names::Names;
use super::operation::Operation;

/// A read, a write or an operation on a lock.
#[derive(Clone, Copy)]
pub(super) struct AccessEvent {
    pub(super) thread: ThreadId,
    pub(super) site: SiteId,
    pub(super) access: Access,
}

/// What the ids stand for.
#[derive(Default)]
pub(super) struct Definitions {
    pub(super) catalog: Catalog,
    /// Each resource's name.
    pub(super) operands: Vec<Key>,
}

/// Every name met so far.
#[derive(Default)]
pub(super) struct Symbols {
    pub(super) definitions: Definitions,
    threads: Names<ThreadId>,
    /// For each operation, by location.
    built_in_sites: [Names<SiteId>; Operation::Join as usize + 1],
    /// By `location|name`, with the name's `.enter` or `.exit`.
    other_sites: Names<SiteId>,
    /// By [`Operation::name_space`].
    resources: [Names<ResourceId>; 2],
    /// What the last event borrows.
    keys: Vec<Key>,
    access: Option<Access>,
    site_name: String,
}

impl Symbols {
    /// The thread called `name`.
    fn thread(&mut self, name: &str) -> ThreadId {
        match self.threads.get(name) {
            Some(thread) => thread,
            None => self.add_thread(name.to_owned()),
        }
    }

    fn add_thread(&mut self, name: String) -> ThreadId {
        let thread = ThreadId(self.definitions.catalog.threads.len() as u32);
        match thread_number(&name) {
            Some(number) => {
                self.threads.insert(number, thread);
                self.threads.insert(&format!("T{number}"), thread);
            }
            None => self.threads.insert(&name, thread),
        }
        self.definitions.catalog.threads.push(name);
        thread
    }

    /// The operand of a fork or a join by `parent`. A new one that is a number gets its parent's
    /// spelling, since traces say `T6|fork(9)` and go on with `T9`.
    fn child(&mut self, parent: ThreadId, name: &str) -> Result<ThreadId, Fault> {
        if let Some(thread) = self.threads.get(name) {
            return Ok(thread);
        }
        // Its lines would be comments to the full parser, and events to the quick one.
        if name.starts_with('#') {
            return Err(Fault::new(
                "a thread's name cannot start with `#`, which starts a comment",
            ));
        }
        let parent = self.definitions.catalog.thread(parent);
        let prefixed = parent.starts_with('T') && thread_number(parent).is_some();
        Ok(self.add_thread(match thread_number(name) {
            Some(number) if prefixed => format!("T{number}"),
            _ => name.to_owned(),
        }))
    }

    fn site(&mut self, operation: Option<Operation>, name: &str, location: &str) -> SiteId {
        let (sites, key) = match operation {
            Some(operation) => (&mut self.built_in_sites[operation as usize], location),
            None => {
                self.site_name.clear();
                self.site_name.extend([location, "|", name]);
                (&mut self.other_sites, self.site_name.as_str())
            }
        };
        if let Some(site) = sites.get(key) {
            return site;
        }
        let site = SiteId(self.definitions.catalog.sites.len() as u32);
        sites.insert(key, site);
        let (name, phase) = match name.rsplit_once('.') {
            Some((call, "enter")) if !call.is_empty() => (call, Phase::Enter),
            Some((call, "exit")) if !call.is_empty() => (call, Phase::Exit),
            _ => (name, Phase::Plain),
        };
        self.definitions.catalog.sites.push(Site {
            name: name.to_owned(),
            phase,
            location: location.to_owned(),
            role: operation.map_or(Role::Mark, Operation::role),
        });
        site
    }

    fn resource(&mut self, operation: Operation, name: &str) -> ResourceId {
        let names = &mut self.resources[operation.name_space()];
        names.get(name).unwrap_or_else(|| {
            let resource = ResourceId(self.definitions.operands.len() as u32);
            names.insert(name, resource);
            self.definitions.operands.push(Key::Text(name.into()));
            resource
        })
    }

    /// The threads met so far.
    #[inline(always)]
    pub(super) fn threads(&self) -> &Names<ThreadId> {
        &self.threads
    }

    /// The variables or the locks met so far, whichever `operation` takes.
    #[inline(always)]
    pub(super) fn operands(&self, operation: Operation) -> &Names<ResourceId> {
        &self.resources[operation.name_space()]
    }

    /// The locations that `operation` has been met at.
    #[inline(always)]
    pub(super) fn locations(&self, operation: Operation) -> &Names<SiteId> {
        &self.built_in_sites[operation as usize]
    }

    /// The event for `thread|name(operand)|location`, where `name` may be anything.
    pub(super) fn event(
        &mut self,
        thread: &str,
        name: &str,
        operand: Option<&str>,
        location: &str,
    ) -> Result<(&Catalog, Event<'_>), Fault> {
        let thread = self.thread(thread);
        let operation = Operation::named(name.as_bytes());
        let site = self.site(operation, name, location);
        self.keys.clear();
        self.access = None;
        match (operation, operand) {
            (Some(_), None) => {
                return Err(Fault::new(format!(
                    "`{name}` is a built-in operation and needs an operand, as in `{name}(x)`"
                )));
            }
            (Some(Operation::Fork | Operation::Join), Some(child)) => {
                self.access = Some(Access::Thread(self.child(thread, child)?));
                self.keys.push(Key::Text(child.into()));
            }
            (Some(Operation::Request), Some(lock)) => self.keys.push(Key::Text(lock.into())),
            (Some(operation), Some(operand)) => {
                let resource = self.resource(operation, operand);
                let event = Event {
                    thread,
                    site,
                    keys: slice::from_ref(&self.definitions.operands[resource.0 as usize]),
                    accesses: slice::from_ref(self.access.insert(operation.access(resource))),
                };
                return Ok((&self.definitions.catalog, event));
            }
            (None, None) => {}
            (None, Some(keys)) => {
                for key in keys.split(',').map(super::lines::trim) {
                    if key.is_empty() {
                        return Err(Fault::new("a key is empty"));
                    }
                    self.keys.push(Key::Text(key.into()));
                }
            }
        }
        let event = Event {
            thread,
            site,
            keys: &self.keys,
            accesses: self.access.as_slice(),
        };
        Ok((&self.definitions.catalog, event))
    }
}

/// The `9` of a thread called `9` or `T9`.
pub(super) fn thread_number(name: &str) -> Option<&str> {
    let digits = name.strip_prefix('T').unwrap_or(name);
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}
