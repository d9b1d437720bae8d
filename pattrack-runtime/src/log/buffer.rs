//! The hand-off of a thread's log to whoever collects it, possibly while the thread still writes.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::primitives::{AtomicU32, AtomicUsize, Mutex, lock, zeroed_words};

/// Where a buffer's words go when it is full.
pub(crate) trait Archive: Clone {
    fn extend(&mut self, words: impl Iterator<Item = u32>);
    /// How many words it has taken.
    fn len(&self) -> u64;
}

/// `N` words with one writer, in front of an archive.
///
/// The writer takes no lock until the words are full. A collector sees whole records only.
pub(crate) struct Buffer<A, const N: usize> {
    words: [AtomicU32; N],
    /// How many of `words` are published. It goes down only under the archive's lock.
    len: AtomicUsize,
    archive: Mutex<A>,
}

/// The writing end of a [`Buffer`].
pub(crate) struct Pen<A, const N: usize> {
    buffer: Arc<Buffer<A, N>>,
    len: usize,
}

impl<A: Archive, const N: usize> Pen<A, N> {
    pub(crate) fn new(archive: A) -> Self {
        let buffer = Arc::new(Buffer {
            words: zeroed_words(),
            len: AtomicUsize::new(0),
            archive: Mutex::new(archive),
        });
        Self { buffer, len: 0 }
    }

    pub(crate) fn buffer(&self) -> &Arc<Buffer<A, N>> {
        &self.buffer
    }

    /// Appends a record of one word, if there is room for it and then `step` succeeds.
    #[inline(always)]
    pub(crate) fn write_word_if(&mut self, word: u32, step: impl FnOnce() -> bool) -> bool {
        let (buffer, len) = (&*self.buffer, self.len);
        let writes = len < N && step();
        if writes {
            self.len = len + 1;
            buffer.words[len].store(word, Relaxed);
            buffer.len.store(len + 1, Release);
        }
        writes
    }

    /// Appends a record of any length.
    pub(crate) fn write(&mut self, record: &[u32]) {
        if record.len() > N - self.len {
            return self.flush_with(record);
        }
        for &word in record {
            self.buffer.words[self.len].store(word, Relaxed);
            self.len += 1;
        }
        self.buffer.len.store(self.len, Release);
    }

    #[cold]
    fn flush_with(&mut self, record: &[u32]) {
        let mut archive = lock(&self.buffer.archive);
        archive.extend(self.buffer.first_words(self.len));
        archive.extend(record.iter().copied());
        self.len = 0;
        self.buffer.len.store(0, Release);
    }

    /// Changes the archive in a way that the next record relies on.
    pub(crate) fn annotate(&self, change: impl FnOnce(&mut A)) {
        change(&mut lock(&self.buffer.archive));
    }
}

impl<A: Archive, const N: usize> Buffer<A, N> {
    fn first_words(&self, len: usize) -> impl Iterator<Item = u32> {
        self.words[..len].iter().map(|word| word.load(Relaxed))
    }

    fn position(&self) -> u64 {
        let archive = lock(&self.archive);
        archive.len() + self.len.load(Acquire) as u64
    }

    fn copy(&self) -> A {
        let archive = lock(&self.archive);
        let mut copy = archive.clone();
        copy.extend(self.first_words(self.len.load(Acquire)));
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
