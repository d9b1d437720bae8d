//! Values: keys, threads and calls as single words, which tables hash and compare cheaply.

use foldhash::HashMap;

use crate::trace::{Key, ThreadId};

/// A slot in the low half, and a generation in the high half. Slot 0 is for values that never end.
/// No value is handed out twice.
pub(super) type Value = u64;

/// The call of an event that has none.
pub(super) const ABSENT: Value = 0;
/// Stands for any ended value, where it only has to differ from those still to come.
pub(super) const ENDED: Value = u64::MAX << 32;

const GENERATION: Value = 1 << 32;

pub(super) fn of_thread(thread: ThreadId) -> Value {
    (thread.0 as Value) << 32
}

/// Hands out values, and knows which of them later events may still have.
#[derive(Default)]
pub(super) struct Values {
    keys: HashMap<Key, Value>,
    /// The current or next value of each slot from 1.
    current: Vec<Value>,
    free: Vec<Value>,
    any_ended: bool,
}

impl Values {
    pub(super) fn fresh(&mut self) -> Value {
        self.free.pop().unwrap_or_else(|| {
            let value = self.current.len() as Value + 1;
            self.current.push(value);
            value
        })
    }

    pub(super) fn of_key(&mut self, key: &Key) -> Value {
        if let Some(&value) = self.keys.get(key) {
            return value;
        }
        let value = self.fresh();
        self.keys.insert(key.clone(), value);
        value
    }

    /// Learns that no later event has `value`, which came from [`Self::fresh`].
    pub(super) fn end(&mut self, value: Value) {
        // A slot whose generations are used up is left empty for good.
        let next = value.checked_add(GENERATION);
        self.current[value as u32 as usize - 1] = next.unwrap_or(ABSENT);
        self.free.extend(next);
        self.any_ended = true;
    }

    pub(super) fn end_key(&mut self, key: &Key) {
        if let Some(value) = self.keys.remove(key) {
            self.end(value);
        }
    }

    #[inline]
    pub(super) fn any_ended(&self) -> bool {
        self.any_ended
    }

    #[inline]
    pub(super) fn has_ended(&self, value: Value) -> bool {
        let slot = value as u32 as usize;
        slot != 0 && self.current.as_slice()[slot - 1] != value
    }
}
