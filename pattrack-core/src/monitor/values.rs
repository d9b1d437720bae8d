//! Values: keys, threads and calls as single words, which tables hash and compare cheaply.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::dense::grown;
use super::hash_index::{Cursor, END, HashIndex, mix};
use crate::trace::{Key, ThreadId};

/// A slot in the low half, and a generation in the high half. Slot 0 is for threads.
/// No value is handed out twice.
pub(super) type Value = u64;

/// The call of an event that has none.
pub(super) const ABSENT: Value = 0;
/// Stands for any ended value, where it only has to differ from those still to come.
pub(super) const ENDED: Value = u64::MAX << 32;

const GENERATION: Value = 1 << 32;

#[inline(always)]
fn slot_of(value: Value) -> usize {
    value as u32 as usize
}

pub(super) fn of_thread(thread: ThreadId) -> Value {
    (thread.0 as Value + 1) << 32
}

#[inline]
fn hash(key: &Key) -> u64 {
    match key {
        Key::Object(object) => mix((object.kind as u64) << 56, object.number),
        Key::Int(value) => mix((*value >> 64) as u64, *value as u64),
        Key::Bool(value) => *value as u64,
        Key::Text(text) => FixedState::default().hash_one(text),
        Key::Hash(hash) => mix(0, *hash),
    }
}

/// Hands out values, and knows which of them later events may still have.
pub(super) struct Values {
    /// The current or next value of each slot.
    current: Vec<Value>,
    /// The key of each slot that has one.
    keys: Vec<Option<Key>>,
    by_key: HashIndex,
    free: Vec<Value>,
    /// By the high half of their values.
    ended_threads: Vec<bool>,
    any_ended: bool,
}

impl Values {
    pub(super) fn new() -> Self {
        Self {
            current: vec![ABSENT],
            keys: vec![None],
            by_key: HashIndex::new(16),
            free: Vec::new(),
            ended_threads: Vec::new(),
            any_ended: false,
        }
    }

    pub(super) fn fresh(&mut self) -> Value {
        if let Some(value) = self.free.pop() {
            return value;
        }
        let slot = self.current.len();
        self.current.push(slot as Value);
        self.keys.push(None);
        if slot == self.by_key.capacity() {
            self.by_key.reset(2 * slot);
            for (slot, key) in self.keys.iter().enumerate() {
                if let Some(key) = key {
                    self.by_key.link(hash(key), slot);
                }
            }
        }
        slot as Value
    }

    /// The place of `key`'s slot in its list, or the list's end.
    #[inline]
    fn find(&self, key: &Key, hash: u64) -> Cursor {
        let mut cursor = self.by_key.start(hash);
        loop {
            let slot = self.by_key.row(cursor);
            if slot == END || matches!(&self.keys.as_slice()[slot], Some(known) if *known == *key) {
                return cursor;
            }
            cursor = self.by_key.after(slot);
        }
    }

    #[inline]
    pub(super) fn of_key(&mut self, key: &Key) -> Value {
        let hash = hash(key);
        let slot = self.by_key.row(self.find(key, hash));
        if slot != END {
            return self.current.as_slice()[slot];
        }
        let value = self.fresh();
        self.keys[slot_of(value)] = Some(key.clone());
        self.by_key.link(hash, slot_of(value));
        value
    }

    /// Learns that no later event has `value`, which came from [`Self::fresh`].
    pub(super) fn end(&mut self, value: Value) {
        let current = &mut self.current.as_mut_slice()[slot_of(value)];
        // A slot whose generations are used up is left empty for good.
        *current = value.checked_add(GENERATION).unwrap_or(ABSENT);
        if *current != ABSENT {
            self.free.push(*current);
        }
        self.any_ended = true;
    }

    pub(super) fn end_key(&mut self, key: &Key) {
        let cursor = self.find(key, hash(key));
        let slot = self.by_key.row(cursor);
        if slot != END {
            self.by_key.unlink(cursor);
            self.keys[slot] = None;
            self.end(self.current[slot]);
        }
    }

    pub(super) fn end_thread(&mut self, thread: ThreadId) {
        *grown(&mut self.ended_threads, (of_thread(thread) >> 32) as usize) = true;
        self.any_ended = true;
    }

    #[inline]
    pub(super) fn any_ended(&self) -> bool {
        self.any_ended
    }

    #[inline]
    pub(super) fn has_ended(&self, value: Value) -> bool {
        match slot_of(value) {
            0 => matches!(self.ended_threads.get((value >> 32) as usize), Some(true)),
            slot => self.current.as_slice()[slot] != value,
        }
    }
}
