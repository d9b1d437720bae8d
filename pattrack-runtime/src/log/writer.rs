//! Encodes one thread's records.

use std::panic::Location;
use std::sync::Arc;

use foldhash::HashMap;

use super::buffer::BufferWriter;
use super::error::LogError;
use super::format::{head, tag};
use super::store::Store;
use super::thread_log::{BUFFER_BYTES, Log, LogHandle};
use crate::event::{Arg, Op, Origin, Value};

/// How many sites a writer has at hand.
const RECENT: usize = 256;

/// A site that was met lately.
#[derive(Clone, Copy)]
struct Recent {
    /// The addresses of its operation and its location.
    addresses: (usize, usize),
    number: u32,
    /// The object that the reader will assume for it. It is no object's serial at first, or if the
    /// site's number is too large for a repeat.
    object: u64,
}

/// The addresses that identify `origin`, and its slot among the recent sites.
#[inline(always)]
fn locate(origin: Origin) -> ((usize, usize), usize) {
    let op = origin.op as *const Op as usize;
    let at = origin.at as *const Location<'_> as usize;
    ((op, at), ((op ^ at) >> 3) % RECENT)
}

pub(crate) struct Writer {
    out: BufferWriter<Log, BUFFER_BYTES>,
    stamp: u64,
    /// Boxed, since a debug build copies the writer at every move.
    recent: Box<[Recent; RECENT]>,
    numbers: HashMap<(usize, usize), u32>,
    scratch: Vec<u8>,
}

impl Writer {
    pub(crate) fn new(thread: usize, store: Arc<Store>) -> Self {
        let empty = Recent {
            addresses: (0, 0),
            number: 0,
            object: u64::MAX,
        };
        Self {
            out: BufferWriter::new(Log {
                thread,
                store,
                sites: Vec::new(),
                blocks: Vec::new(),
                open: Vec::new(),
                len: 0,
            }),
            stamp: 0,
            recent: vec![empty; RECENT]
                .try_into()
                .ok()
                .expect("it has that length"),
            numbers: HashMap::default(),
            scratch: Vec::new(),
        }
    }

    pub(crate) fn handle(&self) -> LogHandle {
        LogHandle::Open(Arc::clone(self.out.buffer()))
    }

    /// Records an operation on a wrapper's object.
    #[inline(always)]
    pub(crate) fn operation(&mut self, origin: Origin, stamp: u64, object: u64) {
        if stamp != self.stamp + 1 || !self.repeat(origin, object) {
            self.long_operation(origin, stamp, object);
        }
    }

    /// Records an operation as a repeat, if it is one and the buffer has room.
    #[inline(always)]
    pub(crate) fn repeat(&mut self, origin: Origin, object: u64) -> bool {
        let (addresses, slot) = locate(origin);
        let (recent, stamp) = (&self.recent[slot], self.stamp);
        let is_repeat = recent.addresses.0 == addresses.0
            && recent.addresses.1 == addresses.1
            && recent.object == object
            && self.out.try_write_byte(recent.number as u8);
        if is_repeat {
            self.stamp = stamp + 1;
        }
        is_repeat
    }

    /// The stamp of the last record.
    #[inline(always)]
    pub(crate) fn stamp(&self) -> u64 {
        self.stamp
    }

    #[inline(never)]
    fn long_operation(&mut self, origin: Origin, stamp: u64, object: u64) {
        let slot = self.site(origin);
        let recent = &mut self.recent[slot];
        let (number, last) = (recent.number, recent.object);
        if number <= u8::MAX.into() {
            recent.object = object;
        }
        let head = number << head::SITE_SHIFT;
        if last == object {
            self.start(head, stamp);
            self.out.write(&self.scratch);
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
        self.start(self.recent[slot].number << head::SITE_SHIFT, stamp);
        for arg in args {
            self.key(arg);
        }
        self.out.write(&self.scratch);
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
        let next = self.numbers.len() + 1;
        let number = *self.numbers.entry(addresses).or_insert_with(|| {
            self.out.annotate(|log| {
                log.sites.push(origin);
                if next > head::MAX_SITES {
                    log.store.fail(LogError::TooManySites);
                }
            });
            next as u32
        });
        self.recent[slot] = Recent {
            addresses,
            number,
            object: u64::MAX,
        };
    }

    fn start(&mut self, head: u32, stamp: u64) {
        let delta = (stamp - self.stamp).min(head::DELTA.into()) as u32;
        self.stamp = stamp;
        self.scratch.clear();
        self.scratch.push(0);
        self.word(head | delta);
        if delta == head::DELTA {
            self.wide(stamp);
        }
    }

    fn start_with_object(&mut self, head: u32, stamp: u64, object: u64) {
        self.start(head | head::NEW_OBJECT, stamp);
        self.wide(object);
        self.out.write(&self.scratch);
    }

    fn word(&mut self, value: u32) {
        self.scratch.extend_from_slice(&value.to_le_bytes());
    }

    fn wide(&mut self, value: u64) {
        self.scratch.extend_from_slice(&value.to_le_bytes());
    }

    fn key(&mut self, arg: &Arg<'_>) {
        const SMALL: std::ops::Range<i128> = 0..1 << (32 - tag::VALUE_SHIFT);
        match arg.value {
            Value::Object(id) => self.object(id.serial(), arg.exclusive),
            Value::Atomic(serial) => self.object(serial, arg.exclusive),
            Value::Int(value) if SMALL.contains(&value) => {
                let value = (value as u32) << tag::VALUE_SHIFT;
                self.word(tag::SMALL_INT | value);
            }
            Value::Int(value) => {
                self.word(tag::INT);
                self.wide(value as u64);
                self.wide((value >> 64) as u64);
            }
            Value::Bool(value) => {
                let value = u32::from(value) << tag::VALUE_SHIFT;
                self.word(tag::BOOL | value);
            }
            Value::Text(text) => self.text(text),
            Value::Char(value) => self.text(value.encode_utf8(&mut [0; 4])),
            Value::HugeInt(value) => self.text(&value.to_string()),
            Value::Hash(hash) => {
                self.word(tag::HASH);
                self.wide(hash);
            }
        }
    }

    fn object(&mut self, serial: u64, is_exclusive: bool) {
        self.word(tag::OBJECT | if is_exclusive { tag::EXCLUSIVE } else { 0 });
        self.wide(serial);
    }

    fn text(&mut self, text: &str) {
        self.word(tag::TEXT);
        self.wide(text.len() as u64);
        self.scratch.extend_from_slice(text.as_bytes());
    }
}
