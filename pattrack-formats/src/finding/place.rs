//! Sites, in the user's terms.

use std::collections::HashMap;

use pattrack_core::trace::{Role, Site, SiteId};

use crate::{Origin, Stack, TaskEvent, label};

/// Where a thread is.
pub(super) struct Place {
    /// What the user called.
    pub(super) name: String,
    /// Where.
    pub(super) location: String,
    pub(super) stack: Stack,
    pub(super) role: Role,
    pub(super) task_event: Option<TaskEvent>,
    /// Equal for the sites that are inside one call.
    pub(super) call: usize,
    /// Whether it is only the standard library's own business.
    pub(super) is_std: bool,
    /// Whether it only counts an `Arc`'s owners, which most threads do and few failures come of.
    pub(super) counts_owners: bool,
}

impl Place {
    /// Whether it is in a call that unlocks, whatever kind of lock that is.
    pub(super) fn gives_up_lock(&self) -> bool {
        self.role == Role::Release
            || (self.name.starts_with("drop(") && self.name.ends_with("Guard)"))
    }
}

/// What makes two places parts of one call.
#[derive(PartialEq, Eq, Hash)]
enum Call {
    /// Without a stack, each site is a call.
    Site(SiteId),
    /// The locations of the user's frames, and what the last of them calls.
    Workspace(Vec<String>, String),
    /// All that a thread does between two calls into the user's code.
    Dependency,
    Std,
}

/// Numbers the calls of a run.
#[derive(Default)]
pub(super) struct Calls(HashMap<Call, usize>);

impl Calls {
    /// The place with this `stack`, which may be that of a `site`.
    pub(super) fn place(&mut self, stack: Stack, site: Option<(SiteId, &Site)>) -> Place {
        let (name, location) = match (stack.call(), site) {
            (Some((name, frame)), _) => (name, frame.location.clone()),
            (None, Some((_, site))) => (label::event(site, &[]), site.location.clone()),
            (None, None) => Default::default(),
        };
        let own = stack.0.iter().filter(|it| it.origin == Origin::Workspace);
        let own: Vec<String> = own.map(|frame| frame.location.clone()).collect();
        let call = match (site, stack.head()) {
            (Some((id, site)), _) if stack.0.is_empty() || site.role == Role::Mark => {
                Call::Site(id)
            }
            // Letting go of a thread is part of its start.
            _ if name.ends_with("JoinHandle)") && stack.opened(1).is_empty() => Call::Std,
            _ if !own.is_empty() => Call::Workspace(own, name.clone()),
            (_, Some(_)) => Call::Dependency,
            (_, None) => Call::Std,
        };
        let count = self.0.len();
        Place {
            name,
            location,
            role: site.map_or(Role::Sync, |(_, site)| site.role),
            task_event: site
                .filter(|it| it.1.role != Role::Mark)
                .and_then(|it| TaskEvent::named(&it.1.name)),
            is_std: call == Call::Std,
            call: *self.0.entry(call).or_insert(count),
            counts_owners: stack.is_inside("Arc", &["clone", "drop"])
                && !stack.is_inside("Arc", &["drop_slow"]),
            stack,
        }
    }
}
