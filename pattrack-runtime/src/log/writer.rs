//! Encodes one thread's records.

use std::panic::Location;
use std::sync::Arc;

use foldhash::HashMap;

use super::buffer::Pen;
use super::{BUFFER_WORDS, Buffer, Log, Origin, Store, head, tag};
use crate::key::Value;
use crate::mark::Arg;
use crate::op::Op;

const CACHE_BITS: u32 = 8;

/// A site that was met lately.
#[derive(Clone, Copy)]
struct Recent {
    /// The addresses of its operation and its location.
    addresses: (usize, usize),
    /// Its part of a record's first word.
    head: u32,
    /// The object that the reader will assume for it. At first it is no object's serial.
    object: u64,
}

/// The addresses that identify `origin`, and its slot among the recent sites.
#[inline(always)]
fn locate(origin: Origin) -> ((usize, usize), usize) {
    let op = origin.op as *const Op as usize;
    let at = origin.at as *const Location<'_> as usize;
    let hash = ((op ^ (at << 7)) as u32).wrapping_mul(0x9e37_79b1);
    ((op, at), (hash >> (32 - CACHE_BITS)) as usize)
}

pub(crate) struct Writer {
    pen: Pen<Log, BUFFER_WORDS>,
    /// The stamp of the last record.
    stamp: u64,
    /// Boxed, since a debug build copies the writer at every move.
    recent: Box<[Recent; 1 << CACHE_BITS]>,
    heads: HashMap<(usize, usize), u32>,
    scratch: Vec<u32>,
}

impl Writer {
    pub(crate) fn new(thread: usize, store: Arc<Store>) -> Self {
        let empty = Recent {
            addresses: (0, 0),
            head: 0,
            object: u64::MAX,
        };
        Self {
            pen: Pen::new(Log {
                thread,
                store,
                sites: Vec::new(),
                blocks: Vec::new(),
                open: Vec::new(),
                len: 0,
            }),
            stamp: 0,
            recent: Box::new([empty; 1 << CACHE_BITS]),
            heads: HashMap::default(),
            scratch: Vec::new(),
        }
    }

    pub(crate) fn buffer(&self) -> Arc<Buffer> {
        Arc::clone(self.pen.buffer())
    }

    /// Records an operation on a wrapper's object.
    #[inline(always)]
    pub(crate) fn operation(&mut self, origin: Origin, stamp: u64, object: u64) {
        if !self.repeat(origin, stamp, object, || true) {
            self.long_operation(origin, stamp, object);
        }
    }

    /// Records an operation if that takes one word that there is room for, and `step` succeeds.
    #[inline(always)]
    pub(crate) fn repeat(
        &mut self,
        origin: Origin,
        stamp: u64,
        object: u64,
        step: impl FnOnce() -> bool,
    ) -> bool {
        let (addresses, slot) = locate(origin);
        let recent = &self.recent[slot];
        let delta = stamp - self.stamp;
        let is_repeat = recent.addresses.0 == addresses.0
            && recent.addresses.1 == addresses.1
            && recent.object == object
            && delta < head::DELTA as u64
            && self.pen.write_word_if(recent.head | delta as u32, step);
        if is_repeat {
            self.stamp = stamp;
        }
        is_repeat
    }

    #[inline(never)]
    fn long_operation(&mut self, origin: Origin, stamp: u64, object: u64) {
        let slot = self.site(origin);
        let recent = &mut self.recent[slot];
        let (head, last) = (recent.head, std::mem::replace(&mut recent.object, object));
        if last == object {
            self.start(head, stamp);
            self.pen.write(&self.scratch);
        } else {
            self.start_with_object(head, stamp, object);
        }
    }

    /// Records that an object has been dropped.
    pub(crate) fn retirement(&mut self, stamp: u64, object: u64) {
        self.start_with_object(0, stamp, object);
    }

    /// Records a mark. The objects among `args` must have their serials.
    pub(crate) fn mark(&mut self, origin: Origin, stamp: u64, args: &[Arg<'_>]) {
        let slot = self.site(origin);
        self.start(self.recent[slot].head, stamp);
        for arg in args {
            self.key(arg);
        }
        self.pen.write(&self.scratch);
    }

    #[inline(always)]
    fn site(&mut self, origin: Origin) -> usize {
        let (addresses, slot) = locate(origin);
        if self.recent[slot].addresses != addresses {
            self.recall(slot, addresses, origin);
        }
        slot
    }

    #[cold]
    fn recall(&mut self, slot: usize, addresses: (usize, usize), origin: Origin) {
        let number = self.heads.len() + 1;
        let head = *self.heads.entry(addresses).or_insert_with(|| {
            self.pen.annotate(|log| {
                log.sites.push(origin);
                if number > head::MAX_SITES {
                    let most = head::MAX_SITES;
                    let cause = format!("one thread recorded at more than {most} sites");
                    log.store.fail(cause);
                }
            });
            (number as u32) << head::SITE_SHIFT
        });
        self.recent[slot] = Recent {
            addresses,
            head,
            object: u64::MAX,
        };
    }

    fn start(&mut self, head: u32, stamp: u64) {
        let delta = (stamp - self.stamp).min(head::DELTA.into()) as u32;
        self.stamp = stamp;
        self.scratch.clear();
        self.scratch.push(head | delta);
        if delta == head::DELTA {
            self.wide(stamp);
        }
    }

    fn start_with_object(&mut self, head: u32, stamp: u64, object: u64) {
        self.start(head | head::NEW_OBJECT, stamp);
        self.wide(object);
        self.pen.write(&self.scratch);
    }

    fn wide(&mut self, value: u64) {
        self.scratch.push(value as u32);
        self.scratch.push((value >> 32) as u32);
    }

    fn key(&mut self, arg: &Arg<'_>) {
        const SMALL: std::ops::Range<i128> = 0..1 << (32 - tag::VALUE_SHIFT);
        match arg.value {
            Value::Object(id) => {
                let exclusive = if arg.exclusive { tag::EXCLUSIVE } else { 0 };
                self.scratch.push(tag::OBJECT | exclusive);
                self.wide(id.serial());
            }
            Value::Int(value) if SMALL.contains(&value) => {
                let value = (value as u32) << tag::VALUE_SHIFT;
                self.scratch.push(tag::SMALL_INT | value);
            }
            Value::Int(value) => {
                self.scratch.push(tag::INT);
                self.wide(value as u64);
                self.wide((value >> 64) as u64);
            }
            Value::Bool(value) => {
                let value = u32::from(value) << tag::VALUE_SHIFT;
                self.scratch.push(tag::BOOL | value);
            }
            Value::Text(text) => self.text(text),
            Value::Char(value) => self.text(value.encode_utf8(&mut [0; 4])),
            Value::HugeInt(value) => self.text(&value.to_string()),
            Value::Hash(hash) => {
                self.scratch.push(tag::HASH);
                self.wide(hash);
            }
        }
    }

    fn text(&mut self, text: &str) {
        self.scratch.push(tag::TEXT);
        self.wide(text.len() as u64);
        for chunk in text.as_bytes().chunks(4) {
            let mut bytes = [0; 4];
            bytes[..chunk.len()].copy_from_slice(chunk);
            self.scratch.push(u32::from_le_bytes(bytes));
        }
    }
}
