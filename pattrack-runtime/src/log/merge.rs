//! Merges the threads' records by their stamps, and makes events of them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::ControlFlow;

use pattrack_core::trace::{
    Access, Event, Key, ObjectId, ObjectKind, Paired, Phase, Sink, SiteId, ThreadId,
};

use super::objects::{Known, Objects};
use super::reader::{LoggedKey, Reader};
use super::run_logs::RunLogs;
use crate::event::{Effect, Op, Pairing};

/// Up to this many atomics are not worth reading ahead for.
const MANY_ATOMICS: u64 = 4096;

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
        calls: BTreeMap::new(),
        suspended: BTreeMap::new(),
        retired_atomics: 0,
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

/// Where the merge stands in one thread's log.
struct Cursor<'a> {
    reader: Reader<'a>,
    slots: Vec<Slot>,
}

impl<'a> Cursor<'a> {
    /// A cursor at the first record of `thread`, if that can be read.
    fn open(trace: &'a RunLogs, thread: usize) -> Option<Box<Self>> {
        let slot = |&site: &SiteId| Slot {
            site,
            op: trace.origins[site.0 as usize].op,
            is_owner: trace.owners.contains(&site),
            key: Key::Bool(false),
            access: Access::Thread(ThreadId(0)),
        };
        let slots = trace.sites[thread].iter().map(slot).collect();
        let mut reader = Reader::new(&trace.logs[thread]);
        reader.advance().then(|| Box::new(Self { reader, slots }))
    }
}

/// An open call. Its exit has the keys and accesses of its entry.
#[derive(Default)]
struct Call {
    keys: Vec<Key>,
    accesses: Vec<Access>,
}

struct Merge<'a, 's> {
    trace: &'a RunLogs,
    sink: &'s mut dyn Sink,
    objects: Objects<'a>,
    /// The open calls of each thread that has made any, until it ends.
    calls: BTreeMap<usize, Vec<Call>>,
    /// The async calls that are on no thread, by the key that stands for each.
    suspended: BTreeMap<Key, Call>,
    retired_atomics: usize,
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
        // Only the threads that have begun and not ended have a cursor.
        let mut cursors: Vec<Option<Box<Cursor<'_>>>> = trace.logs.iter().map(|_| None).collect();
        let first_stamp = |(thread, log)| {
            let mut reader = Reader::new(log);
            reader.advance().then_some(Reverse((reader.stamp, thread)))
        };
        let mut queue: BinaryHeap<_> = trace
            .logs
            .iter()
            .enumerate()
            .filter_map(first_stamp)
            .collect();
        while let Some(Reverse((_, thread))) = queue.pop() {
            let until = queue.peek().map_or(u64::MAX, |next| next.0.0);
            let Some(mut cursor) = cursors[thread]
                .take()
                .or_else(|| Cursor::open(trace, thread))
            else {
                continue;
            };
            let Cursor { reader, slots } = &mut *cursor;
            loop {
                match reader.site {
                    0 => self.retirement(thread, reader.object),
                    site => self.event(thread, reader, &mut slots[site - 1])?,
                }
                if !reader.advance() {
                    self.objects.checks.end_thread(thread);
                    self.calls.remove(&thread);
                    break;
                }
                if reader.stamp > until {
                    queue.push(Reverse((reader.stamp, thread)));
                    cursors[thread] = Some(cursor);
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// The object with `serial`, which the event at `stamp` mentions.
    fn object(&mut self, serial: u64, stamp: u64) -> Known {
        let object = self.objects.get(serial);
        if object.id.kind == ObjectKind::Atomic
            && self.objects.count(ObjectKind::Atomic) > MANY_ATOMICS
        {
            self.retire_atomics(stamp);
        }
        object
    }

    /// Retires the atomics that were last used before `stamp`.
    fn retire_atomics(&mut self, stamp: u64) {
        let uses = &self.trace.last_uses()[self.retired_atomics..];
        for &(_, serial) in uses.iter().take_while(|&&(last, _)| last < stamp) {
            self.retired_atomics += 1;
            if let Some(object) = self.objects.remove(serial) {
                self.retire_when_unused(object);
            }
        }
    }

    #[inline(always)]
    fn event(&mut self, index: usize, reader: &mut Reader<'_>, slot: &mut Slot) -> ControlFlow<()> {
        if let Effect::Mark = slot.op.effect {
            return self.mark(index, reader, slot);
        }
        if reader.object != 0 {
            let object = self.object(reader.object, reader.stamp);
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
            if let Some(call) = self.calls.get_mut(&thread).and_then(Vec::pop) {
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
                    let object = self.object(serial, reader.stamp);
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
        match slot.op.phase {
            Phase::Enter => self.calls.entry(thread).or_default().push(Call {
                keys: self.keys.clone(),
                accesses: self.accesses.clone(),
            }),
            Phase::Suspend => {
                let call = self.calls.get_mut(&thread).and_then(Vec::pop);
                (self.suspended).extend(call.map(|call| (self.keys[0].clone(), call)));
            }
            Phase::Resume => {
                let call = self.suspended.remove(&self.keys[0]).unwrap_or_default();
                self.calls.entry(thread).or_default().push(call);
            }
            Phase::Plain | Phase::Exit => {}
        }
        self.emit(thread, slot)
    }

    /// Sends the event whose keys and accesses have been gathered, with its check if it has one.
    fn emit(&mut self, thread: usize, slot: &Slot) -> ControlFlow<()> {
        let Paired {
            key,
            spent,
            expired,
        } = match slot.op.pairing {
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
        for check in spent.into_iter().flatten().chain(expired) {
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
        let mut calls = self.calls.values().flatten().chain(self.suspended.values());
        if calls.any(|call| call.keys.contains(&key)) {
            self.in_use.push(object);
        } else {
            self.objects.retire(object, self.sink);
        }
    }
}
