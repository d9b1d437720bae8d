//! Decodes one thread's records.

use std::sync::Arc;

use pattrack_core::trace::Key;

use super::format::{head, tag};
use super::thread_log::Log;

/// A key as a log has it.
pub(super) enum LoggedKey {
    Object { serial: u64, exclusive: bool },
    Value(Key),
}

/// A cursor that stands just after the start of a record.
pub(super) struct Reader<'a> {
    log: &'a Log,
    next_block: usize,
    block: Arc<Vec<u8>>,
    position: usize,
    /// How many bytes are left in the whole log.
    left: u64,
    /// A block could not be read, which has ended the log in the middle of a record.
    is_broken: bool,
    /// The record's stamp.
    pub(super) stamp: u64,
    /// The record's site in the log's list, counting from 1, or 0 for a retirement.
    pub(super) site: usize,
    /// The record's object, or 0 if it is the one that its site had last.
    pub(super) object: u64,
}

impl<'a> Reader<'a> {
    pub(super) fn new(log: &'a Log) -> Self {
        Self {
            log,
            next_block: 0,
            block: Arc::default(),
            position: 0,
            left: log.len,
            is_broken: false,
            stamp: 0,
            site: 0,
            object: 0,
        }
    }

    /// Moves to the next record, if there is one. A mark's keys must have been read.
    #[inline(always)]
    pub(super) fn advance(&mut self) -> bool {
        if self.left == 0 {
            return false;
        }
        let [repeat] = self.bytes();
        if repeat != 0 {
            (self.site, self.object) = (repeat as usize, 0);
            self.stamp += 1;
            return true;
        }
        let word = self.word();
        self.site = (word >> head::SITE_SHIFT) as usize;
        self.stamp = match word & head::DELTA {
            head::DELTA => self.wide(),
            delta => self.stamp + delta as u64,
        };
        self.object = match word & head::NEW_OBJECT {
            0 => 0,
            _ => self.wide(),
        };
        !self.is_broken
    }

    pub(super) fn key(&mut self) -> LoggedKey {
        let word = self.word();
        LoggedKey::Value(match word & tag::KIND {
            tag::OBJECT => {
                return LoggedKey::Object {
                    serial: self.wide(),
                    exclusive: word & tag::EXCLUSIVE != 0,
                };
            }
            tag::SMALL_INT => Key::Int((word >> tag::VALUE_SHIFT).into()),
            tag::INT => Key::Int(i128::from(self.wide()) | (i128::from(self.wide()) << 64)),
            tag::BOOL => Key::Bool(word >> tag::VALUE_SHIFT != 0),
            tag::TEXT => {
                let mut bytes = vec![0; self.wide() as usize];
                self.fill(&mut bytes);
                Key::Text(String::from_utf8_lossy(&bytes).into())
            }
            _ => Key::Hash(self.wide()),
        })
    }

    fn word(&mut self) -> u32 {
        u32::from_le_bytes(self.bytes())
    }

    fn wide(&mut self) -> u64 {
        u64::from_le_bytes(self.bytes())
    }

    #[inline(always)]
    fn bytes<const N: usize>(&mut self) -> [u8; N] {
        if let Some(&bytes) = self.block[self.position..].first_chunk() {
            self.position += N;
            self.left -= N as u64;
            return bytes;
        }
        let mut bytes = [0; N];
        self.fill(&mut bytes);
        bytes
    }

    /// Reads across blocks.
    fn fill(&mut self, mut bytes: &mut [u8]) {
        while !bytes.is_empty() && (self.position < self.block.len() || self.load()) {
            let count = bytes.len().min(self.block.len() - self.position);
            let (now, later) = bytes.split_at_mut(count);
            now.copy_from_slice(&self.block[self.position..][..count]);
            self.position += count;
            self.left -= count as u64;
            bytes = later;
        }
    }

    /// Takes up the next block. If it cannot, the store's failure says why.
    #[cold]
    fn load(&mut self) -> bool {
        if self.is_broken {
            return false;
        }
        let block = match self.log.blocks.get(self.next_block) {
            Some(block) => self.log.store.load(block),
            None => Ok(Arc::new(self.log.open.clone())),
        };
        match block {
            Ok(block) => {
                self.block = block;
                self.next_block += 1;
                self.position = 0;
                true
            }
            Err(cause) => {
                self.log.store.fail(cause);
                (self.is_broken, self.left) = (true, 0);
                false
            }
        }
    }
}
