//! One thread's log: its sites, and its records in blocks.

use std::sync::Arc;

use super::buffer;
use super::store::{Block, Store};
use crate::event::Origin;

/// How much a thread writes before it takes a lock.
pub(super) const BUFFER_BYTES: usize = 4 << 10;
/// The size of a block, roughly.
const BLOCK_BYTES: usize = 64 << 10;

pub(crate) type Buffer = buffer::Buffer<Log, BUFFER_BYTES>;

/// Everything that one thread has recorded, apart from what is still in its buffer.
#[derive(Clone)]
pub(crate) struct Log {
    pub(super) thread: usize,
    pub(super) store: Arc<Store>,
    pub(super) sites: Vec<Origin>,
    pub(super) blocks: Vec<Block>,
    pub(super) open: Vec<u8>,
    pub(super) len: u64,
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

/// A thread's log, as its run keeps it.
pub(crate) enum LogHandle {
    /// The thread may still write.
    Open(Arc<Buffer>),
    Closed(Log),
}

impl LogHandle {
    /// Moves what is left of the log into the store, since the thread writes no more.
    pub(crate) fn close(&mut self) {
        if let Self::Open(buffer) = self {
            let mut log = buffer.copy();
            if !log.open.is_empty() {
                log.open.shrink_to_fit();
                log.blocks.extend(log.store.seal(log.thread, &mut log.open));
            }
            log.open = Vec::new();
            *self = Self::Closed(log);
        }
    }
}

/// Copies the logs of a run whose threads have been told to stop recording.
pub(crate) fn collect<'a>(handles: impl Iterator<Item = &'a LogHandle> + Clone) -> Vec<Log> {
    let buffers = handles.clone().filter_map(|handle| match handle {
        LogHandle::Open(buffer) => Some(Arc::clone(buffer)),
        LogHandle::Closed(_) => None,
    });
    let mut copies = buffer::collect(&buffers.collect::<Vec<_>>()).into_iter();
    let log = |handle: &LogHandle| match handle {
        LogHandle::Open(_) => copies.next().expect("each buffer has a copy"),
        LogHandle::Closed(log) => log.clone(),
    };
    handles.map(log).collect()
}
