//! A failing run in memory, so that a report can look both ways from an event.

use std::ops::{ControlFlow, Range};

use pattrack_core::trace::{
    Access, Catalog, Event, Key, ObjectId, ObjectKind, Role, SiteId, ThreadId, Trace, TraceError,
};

use super::place::{Calls, Place};
use crate::{Context, label};

/// An event's index in the run: one less than its position.
pub(super) type At = usize;

/// What is kept of each event.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub(super) thread: ThreadId,
    pub(super) site: SiteId,
    pub(super) object: Option<ObjectId>,
    pub(super) writes: bool,
}

pub(super) struct History {
    pub(super) catalog: Catalog,
    records: Vec<Record>,
    places: Vec<Place>,
    /// Where threads panicked, crashed or blocked, as far as there are stacks for that.
    endings: Vec<(ThreadId, Place)>,
    by_thread: Vec<Vec<At>>,
    /// Where each call starts. A call that another thread interrupts starts again.
    starts: Vec<At>,
}

impl History {
    pub(super) fn read(trace: &mut dyn Trace, context: &Context) -> Result<Self, TraceError> {
        let mut records = Vec::new();
        trace.play(&mut |_: &Catalog, event: Event<'_>| {
            let is_write = |access: &Access| matches!(access, Access::Write(_));
            records.push(Record {
                thread: event.thread,
                site: event.site,
                object: event.keys.iter().find_map(object),
                // The user's own events have no accesses, and any of them may be a change.
                writes: event.accesses.is_empty() || event.accesses.iter().any(is_write),
            });
            ControlFlow::Continue(())
        })?;
        let catalog = trace.catalog().clone();
        let mut calls = Calls::default();
        let sites = (0..).map(SiteId).zip(&catalog.sites);
        let places = sites.map(|(id, site)| calls.place(context.site(id), Some((id, site))));
        let places: Vec<Place> = places.collect();
        let endings = context.endings.iter();
        let endings = endings.map(|(thread, stack)| (*thread, calls.place(stack.clone(), None)));
        let endings = endings.collect();
        let mut by_thread = vec![Vec::new(); catalog.threads.len()];
        let (mut starts, mut previous) = (Vec::new(), None);
        for (at, record) in records.iter().enumerate() {
            by_thread[record.thread.0 as usize].push(at);
            let place = &places[record.site.0 as usize];
            let object = record.object.filter(|_| place.stack.0.is_empty());
            let call = Some((record.thread, place.call, object));
            if std::mem::replace(&mut previous, call) != call {
                starts.push(at);
            }
        }
        Ok(Self {
            catalog,
            records,
            places,
            endings,
            by_thread,
            starts,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.records.len()
    }

    pub(super) fn record(&self, at: At) -> Record {
        self.records[at]
    }

    pub(super) fn place(&self, at: At) -> &Place {
        &self.places[self.records[at].site.0 as usize]
    }

    pub(super) fn places(&self) -> impl Iterator<Item = &Place> {
        self.places.iter()
    }

    pub(super) fn site(&self, site: SiteId) -> Option<&Place> {
        self.places.get(site.0 as usize)
    }

    pub(super) fn ending(&self, thread: ThreadId) -> Option<&Place> {
        let found = self.endings.iter().find(|ending| ending.0 == thread);
        found.map(|ending| &ending.1)
    }

    pub(super) fn thread_name(&self, thread: ThreadId) -> String {
        label::thread(&self.catalog, thread)
    }

    /// The events of `thread`, in order.
    pub(super) fn of(&self, thread: ThreadId) -> &[At] {
        self.by_thread.get(thread.0 as usize).map_or(&[], |own| own)
    }

    /// The first `count` events of `thread`, and the rest.
    pub(super) fn split(&self, thread: ThreadId, count: u64) -> (&[At], &[At]) {
        let own = self.of(thread);
        own.split_at(usize::try_from(count).map_or(own.len(), |count| count.min(own.len())))
    }

    /// The events of the call that has this one, as far as no other thread interrupts it.
    pub(super) fn call(&self, at: At) -> Range<At> {
        let next = self.starts.partition_point(|&start| start <= at);
        self.starts[next - 1]..self.starts.get(next).copied().unwrap_or(self.len())
    }

    /// Whether the event is the program's doing, and not part of an actor's start, end or polls.
    pub(super) fn is_shown(&self, at: At) -> bool {
        let place = self.place(at);
        let is_lifetime =
            place.role == Role::Sync && (self.is_on_thread(at) || place.task_event.is_some());
        !place.is_std && !is_lifetime
    }

    /// Whether it is shown, and is on something that threads share.
    pub(super) fn is_on_data(&self, at: At) -> bool {
        self.is_shown(at) && !self.is_on_thread(at)
    }

    /// Whether it is such an event, and does more than count an `Arc`'s owners.
    pub(super) fn is_telling(&self, at: At) -> bool {
        self.is_on_data(at) && !self.place(at).counts_owners
    }

    fn is_on_thread(&self, at: At) -> bool {
        let kind = self.records[at].object.map(|object| object.kind);
        matches!(kind, Some(ObjectKind::Thread | ObjectKind::Task))
    }

    /// The last telling event of each call of `thread` up to the event `last`, from the latest back.
    pub(super) fn last_calls(&self, thread: ThreadId, last: At) -> impl Iterator<Item = At> + '_ {
        let (own, mut start) = (self.of(thread), At::MAX);
        let own = &own[..own.partition_point(|&at| at <= last)];
        own.iter().rev().copied().filter(move |&at| {
            let is_new = at < start && self.is_telling(at);
            if is_new {
                start = self.call(at).start;
            }
            is_new
        })
    }

    /// The event itself or, if it gives up a lock, the thread's last call that used the same object.
    pub(super) fn taken_by(&self, at: At) -> At {
        let Record { thread, object, .. } = self.records[at];
        let own = self.of(thread);
        let mut earlier = own[..=own.partition_point(|&it| it < at)]
            .iter()
            .rev()
            .copied();
        let takes = |&it: &At| self.records[it].object == object && !self.place(it).gives_up_lock();
        earlier.find(takes).unwrap_or(at)
    }

    /// The events of other threads before `at` that are on its object, from the latest back.
    pub(super) fn others_before(&self, at: At) -> impl Iterator<Item = At> + '_ {
        let Record { thread, object, .. } = self.records[at];
        let range = 0..if object.is_some() { at } else { 0 };
        range.rev().filter(move |&other| {
            let record = &self.records[other];
            record.object == object && record.thread != thread && self.is_shown(other)
        })
    }
}

fn object(key: &Key) -> Option<ObjectId> {
    match key {
        Key::Object(object) if label::is_shown(key) => Some(*object),
        _ => None,
    }
}
