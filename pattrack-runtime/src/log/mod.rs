//! Thread-local logs, and the trace that they merge into.
//!
//! Each record has a *stamp*. Stamps are a Lamport clock that each object carries from one operation
//! to the next, pushed up to the real time at events that a pattern may ask about. Sorting by stamp
//! thus gives an order that the run really had, with no counter that all threads share.
//!
//! A *repeat* is a record of one byte, the number of its site: the object is the one that the site
//! had last, and the stamp has risen by 1. Any other record is a zero byte and then 32-bit words.

mod buffer;
mod checks;
mod merge;
mod objects;
mod reader;
mod store;
mod trace;
mod writer;

use std::panic::Location;
use std::sync::Arc;

pub(crate) use buffer::collect;
pub(crate) use store::Store;
pub use trace::RunTrace;
pub(crate) use writer::Writer;

use crate::op::Op;
use store::Block;

/// How much a thread writes before it takes a lock.
const BUFFER_BYTES: usize = 4 << 10;
/// The size of a block, roughly.
const BLOCK_BYTES: usize = 64 << 10;

/// The fields of a record's first word.
mod head {
    /// The rise in the stamp. At this value, the whole stamp follows in two words.
    pub(super) const DELTA: u32 = (1 << 14) - 1;
    /// The object follows in two words. Otherwise it is the one that the site had last.
    pub(super) const NEW_OBJECT: u32 = 1 << 14;
    /// The rest is the site's number, from 1. Site 0 says that the object has been dropped.
    pub(super) const SITE_SHIFT: u32 = 15;
    pub(super) const MAX_SITES: usize = (1 << (32 - SITE_SHIFT)) - 1;
}

/// The fields of the word that starts each key of a mark.
mod tag {
    pub(super) const KIND: u32 = 7;
    /// Two words follow.
    pub(super) const OBJECT: u32 = 0;
    /// The value is in this word.
    pub(super) const SMALL_INT: u32 = 1;
    /// Four words follow.
    pub(super) const INT: u32 = 2;
    /// The value is in this word.
    pub(super) const BOOL: u32 = 3;
    /// The length follows in two words, and then the bytes.
    pub(super) const TEXT: u32 = 4;
    /// Two words follow.
    pub(super) const HASH: u32 = 5;
    pub(super) const EXCLUSIVE: u32 = 8;
    pub(super) const VALUE_SHIFT: u32 = 4;
}

/// An operation at a place in the source.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// What is done.
    pub op: &'static Op,
    /// Where.
    pub at: &'static Location<'static>,
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.op, other.op) && self.at == other.at
    }
}

/// `file:line`, as traces and reports give a location.
pub fn place(at: &Location<'_>) -> String {
    format!("{}:{}", at.file(), at.line())
}

pub(crate) type Buffer = buffer::Buffer<Log, BUFFER_BYTES>;

/// Everything that one thread has recorded, apart from what is still in its buffer.
#[derive(Clone)]
pub(crate) struct Log {
    thread: usize,
    store: Arc<Store>,
    sites: Vec<Origin>,
    blocks: Vec<Block>,
    open: Vec<u8>,
    len: u64,
}

impl buffer::Archive for Log {
    fn extend(&mut self, bytes: impl Iterator<Item = u8>) {
        let before = self.open.len();
        self.open.extend(bytes);
        self.len += (self.open.len() - before) as u64;
        if self.open.len() + BUFFER_BYTES >= BLOCK_BYTES {
            let block = self.store.seal(self.thread, &mut self.open);
            self.blocks.extend(block);
        }
    }

    fn len(&self) -> u64 {
        self.len
    }
}
