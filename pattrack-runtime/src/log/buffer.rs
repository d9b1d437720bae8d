//! The hand-off of a thread's log to whoever collects it, possibly while the thread still writes.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::primitives::{AtomicU8, AtomicUsize, Mutex, lock, zeroed_bytes};

/// Where a buffer's bytes go when it is full.
pub(crate) trait Archive: Clone {
    fn extend(&mut self, bytes: impl Iterator<Item = u8>);
    /// How many bytes it has taken.
    fn len(&self) -> u64;
}

/// `N` bytes with one writer, in front of an archive.
///
/// The writer takes no lock until the bytes are full. A collector sees whole records only.
// One thread allocates the buffers of several, which must not share a cache line.
#[repr(align(128))]
pub(crate) struct Buffer<A, const N: usize> {
    bytes: [AtomicU8; N],
    /// How many of `bytes` are published. It goes down only under the archive's lock.
    len: AtomicUsize,
    archive: Mutex<A>,
}

/// The writing end of a [`Buffer`].
pub(crate) struct BufferWriter<A, const N: usize> {
    buffer: Arc<Buffer<A, N>>,
}

impl<A: Archive, const N: usize> BufferWriter<A, N> {
    pub(crate) fn new(archive: A) -> Self {
        let buffer = Arc::new(Buffer {
            bytes: zeroed_bytes(),
            len: AtomicUsize::new(0),
            archive: Mutex::new(archive),
        });
        Self { buffer }
    }

    pub(crate) fn buffer(&self) -> &Arc<Buffer<A, N>> {
        &self.buffer
    }

    /// Appends a record of one byte, if there is room for it.
    #[inline(always)]
    pub(crate) fn try_write_byte(&mut self, byte: u8) -> bool {
        let buffer = &*self.buffer;
        let len = buffer.len.load(Relaxed);
        if len < N {
            buffer.bytes[len].store(byte, Relaxed);
            buffer.len.store(len + 1, Release);
        }
        len < N
    }

    /// Appends a record of any length.
    pub(crate) fn write(&mut self, record: &[u8]) {
        let buffer = &*self.buffer;
        let mut len = buffer.len.load(Relaxed);
        if record.len() > N - len {
            let mut archive = lock(&buffer.archive);
            archive.extend(buffer.first_bytes(len));
            archive.extend(record.iter().copied());
            return buffer.len.store(0, Release);
        }
        for &byte in record {
            buffer.bytes[len].store(byte, Relaxed);
            len += 1;
        }
        buffer.len.store(len, Release);
    }

    /// Changes the archive in a way that the next record relies on.
    pub(crate) fn annotate(&self, change: impl FnOnce(&mut A)) {
        change(&mut lock(&self.buffer.archive));
    }
}

impl<A: Archive, const N: usize> Buffer<A, N> {
    fn first_bytes(&self, len: usize) -> impl Iterator<Item = u8> {
        self.bytes[..len].iter().map(|byte| byte.load(Relaxed))
    }

    fn position(&self) -> u64 {
        let archive = lock(&self.archive);
        archive.len() + self.len.load(Acquire) as u64
    }

    pub(crate) fn copy(&self) -> A {
        let archive = lock(&self.archive);
        let mut copy = archive.clone();
        copy.extend(self.first_bytes(self.len.load(Acquire)));
        copy
    }
}

/// Copies the logs of a run whose threads have been told to stop recording.
///
/// A thread may still be inside its last operation. The copies are taken again until none has moved
/// on, so that they hold no record without every record that was published before it.
pub(crate) fn collect<A: Archive, const N: usize>(buffers: &[Arc<Buffer<A, N>>]) -> Vec<A> {
    loop {
        let copies: Vec<A> = buffers.iter().map(|buffer| buffer.copy()).collect();
        let mut pairs = buffers.iter().zip(&copies);
        if pairs.all(|(buffer, copy)| buffer.position() == copy.len()) {
            return copies;
        }
    }
}
