//! Merges the threads' records by their stamps, and makes events of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use pattrack_core::trace::{Access, Event, Key, ObjectId, Phase, Sink, SiteId, ThreadId};

use super::checks::Paired;
use super::objects::{Known, Objects};
use super::reader::{LoggedKey, Reader};
use super::run_logs::RunLogs;
use crate::event::{Effect, Op, Pairing};

/// Plays `trace` into `sink`. Returns the objects that are left, and who dropped `watched`.
pub(super) fn play<'a>(
    trace: &'a RunLogs,
    sink: &mut dyn Sink,
    watched: Option<ObjectId>,
) -> (Objects<'a>, Option<ThreadId>) {
    let mut merge = Merge {
        trace,
        sink,
        objects: Objects::new(&trace.threads),
        calls: vec![Vec::new(); trace.logs.len()],
        in_use: Vec::new(),
        watched,
        dropper: None,
        keys: Vec::new(),
        accesses: Vec::new(),
    };
    let _ = merge.run();
    (merge.objects, merge.dropper)
}

/// A site of one log, with all that its next operation needs at hand.
struct Slot {
    site: SiteId,
    op: &'static Op,
    is_owner: bool,
    key: Key,
    access: Access,
}

/// An open call. Its exit has the keys and accesses of its entry.
#[derive(Clone)]
struct Call {
    keys: Vec<Key>,
    accesses: Vec<Access>,
}

struct Merge<'a, 's> {
    trace: &'a RunLogs,
    sink: &'s mut dyn Sink,
    objects: Objects<'a>,
    calls: Vec<Vec<Call>>,
    /// Objects that were dropped inside a call that is keyed by them.
    in_use: Vec<Known>,
    watched: Option<ObjectId>,
    dropper: Option<ThreadId>,
    keys: Vec<Key>,
    accesses: Vec<Access>,
}

impl Merge<'_, '_> {
    fn run(&mut self) -> ControlFlow<()> {
        let trace = self.trace;
        let mut readers: Vec<Reader<'_>> = trace.logs.iter().map(Reader::new).collect();
        let slot = |&site: &SiteId| Slot {
            site,
            op: trace.origins[site.0 as usize].op,
            is_owner: trace.owners.contains(&site),
            key: Key::Bool(false),
            access: Access::Thread(ThreadId(0)),
        };
        let slots = trace.sites.iter().map(|ids| ids.iter().map(slot).collect());
        let mut slots: Vec<Vec<Slot>> = slots.collect();
        let mut queue = BinaryHeap::new();
        for (thread, reader) in readers.iter_mut().enumerate() {
            if reader.advance() {
                queue.push(Reverse((reader.stamp, thread)));
            }
        }
        while let Some(Reverse((_, thread))) = queue.pop() {
            let until = queue.peek().map_or(u64::MAX, |next| next.0.0);
            let (reader, slots) = (&mut readers[thread], &mut slots[thread][..]);
            loop {
                match reader.site {
                    0 => self.retirement(thread, reader.object),
                    site => self.event(thread, reader, &mut slots[site - 1])?,
                }
                if !reader.advance() {
                    break;
                }
                if reader.stamp > until {
                    queue.push(Reverse((reader.stamp, thread)));
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn event(&mut self, index: usize, reader: &mut Reader<'_>, slot: &mut Slot) -> ControlFlow<()> {
        if let Effect::Mark = slot.op.effect {
            return self.mark(index, reader, slot);
        }
        if reader.object != 0 {
            let object = self.objects.get(reader.object);
            slot.key = Key::Object(object.id);
            slot.access = match slot.op.effect {
                Effect::Follow => Access::Thread(ThreadId(object.id.number as u32)),
                effect if effect.writes() => Access::Write(object.state),
                _ => Access::Read(object.state),
            };
        }
        if let Pairing::None = slot.op.pairing {
            let event = Event {
                thread: ThreadId(index as u32),
                site: slot.site,
                keys: std::slice::from_ref(&slot.key),
                accesses: std::slice::from_ref(&slot.access),
            };
            return self.sink.event(&self.trace.catalog, event);
        }
        self.keys.clear();
        self.accesses.clear();
        self.keys.push(slot.key.clone());
        self.accesses.push(slot.access);
        self.emit(index, slot)
    }

    fn mark(&mut self, thread: usize, reader: &mut Reader<'_>, slot: &Slot) -> ControlFlow<()> {
        self.keys.clear();
        self.accesses.clear();
        if slot.op.phase == Phase::Exit {
            if let Some(call) = self.calls[thread].pop() {
                (self.keys, self.accesses) = (call.keys, call.accesses);
            }
            self.emit(thread, slot)?;
            for object in std::mem::take(&mut self.in_use) {
                self.retire_when_unused(object);
            }
            return ControlFlow::Continue(());
        }
        for _ in 0..slot.op.keys {
            match reader.key() {
                LoggedKey::Value(key) => self.keys.push(key),
                LoggedKey::Object { serial, exclusive } => {
                    let object = self.objects.get(serial);
                    self.keys.push(Key::Object(object.id));
                    if exclusive || slot.is_owner {
                        self.accesses.push(Access::Write(object.ownership));
                        self.accesses.push(Access::Write(object.state));
                    } else {
                        self.accesses.push(Access::Read(object.ownership));
                    }
                }
            }
        }
        if slot.op.phase == Phase::Enter {
            self.calls[thread].push(Call {
                keys: self.keys.clone(),
                accesses: self.accesses.clone(),
            });
        }
        self.emit(thread, slot)
    }

    /// Sends the event whose keys and accesses have been gathered, with its check if it has one.
    fn emit(&mut self, thread: usize, slot: &Slot) -> ControlFlow<()> {
        let Paired { key, spent } = match slot.op.pairing {
            Pairing::None => Paired::default(),
            pairing => self.objects.checks.pair(thread, pairing, &self.keys),
        };
        self.keys.extend(key.map(Key::Object));
        let event = Event {
            thread: ThreadId(thread as u32),
            site: slot.site,
            keys: &self.keys,
            accesses: &self.accesses,
        };
        self.sink.event(&self.trace.catalog, event)?;
        for check in spent.into_iter().flatten() {
            self.sink.retire(check, &[]);
        }
        ControlFlow::Continue(())
    }

    fn retirement(&mut self, thread: usize, serial: u64) {
        if let Some(object) = self.objects.remove(serial) {
            if self.watched == Some(object.id) {
                self.dropper = Some(ThreadId(thread as u32));
            }
            self.retire_when_unused(object);
        }
    }

    fn retire_when_unused(&mut self, object: Known) {
        let key = Key::Object(object.id);
        let mut calls = self.calls.iter().flatten();
        if calls.any(|call| call.keys.contains(&key)) {
            self.in_use.push(object);
        } else {
            self.objects.retire(object, self.sink);
        }
    }
}
