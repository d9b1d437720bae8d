//! Decodes one thread's records.

use std::sync::Arc;

use pattrack_core::trace::Key;

use super::{Log, head, tag};

/// A key as a log has it.
pub(super) enum LoggedKey {
    Object { serial: u64, exclusive: bool },
    Value(Key),
}

/// A cursor that stands just after the start of a record.
pub(super) struct Reader<'a> {
    log: &'a Log,
    next_block: usize,
    block: Arc<Vec<u32>>,
    position: usize,
    /// How many words are left in the whole log.
    left: u64,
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
        // A block that could not be read has ended the log in the middle of a record.
        self.left != u64::MAX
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
                let len = self.wide() as usize;
                let mut bytes = Vec::with_capacity(len + 3);
                while bytes.len() < len {
                    bytes.extend_from_slice(&self.word().to_le_bytes());
                }
                Key::Text(String::from_utf8_lossy(&bytes[..len]).into())
            }
            _ => Key::Hash(self.wide()),
        })
    }

    fn wide(&mut self) -> u64 {
        u64::from(self.word()) | (u64::from(self.word()) << 32)
    }

    #[inline(always)]
    fn word(&mut self) -> u32 {
        if self.position == self.block.len() && !self.load() {
            return 0;
        }
        self.left -= 1;
        self.position += 1;
        self.block[self.position - 1]
    }

    /// Takes up the next block. If it cannot, the store's failure says why.
    #[cold]
    fn load(&mut self) -> bool {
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
                self.left = u64::MAX;
                false
            }
        }
    }
}
