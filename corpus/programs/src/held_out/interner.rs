//! A string interner with counted handles, after droundy/internment#11.
//!
//! The last handle lowers the count and then takes the lock to free the slot. A thread that interns
//! the same string in between gets a handle to a slot that is about to be freed.

use std::collections::HashMap;

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{Mutex, RwLock};
use super::thread;

#[derive(Default)]
struct Slot {
    handles: AtomicUsize,
    text: RwLock<Option<&'static str>>,
}

struct Index {
    slots: HashMap<&'static str, usize>,
    free: Vec<usize>,
}

struct Interner {
    slots: Vec<Slot>,
    index: Mutex<Index>,
}

struct Interned<'a> {
    interner: &'a Interner,
    slot: usize,
}

impl Interner {
    fn with_capacity(capacity: usize) -> Self {
        Self {
            slots: (0..capacity).map(|_| Slot::default()).collect(),
            index: Mutex::new(Index {
                slots: HashMap::new(),
                free: (0..capacity).collect(),
            }),
        }
    }

    fn intern(&self, text: &'static str) -> Interned<'_> {
        let Index { slots, free } = &mut *self.index.lock().unwrap();
        let slot = *slots.entry(text).or_insert_with(|| {
            let slot = free.pop().expect("the interner has room");
            *self.slots[slot].text.write().unwrap() = Some(text);
            slot
        });
        self.slots[slot].handles.fetch_add(1, SeqCst);
        Interned {
            interner: self,
            slot,
        }
    }
}

impl Interned<'_> {
    fn text(&self) -> Option<&'static str> {
        *self.interner.slots[self.slot].text.read().unwrap()
    }
}

impl Drop for Interned<'_> {
    fn drop(&mut self) {
        let lock = || self.interner.index.lock().unwrap();
        let (slot, index) = (&self.interner.slots[self.slot], FIXED.then(lock));
        if slot.handles.fetch_sub(1, SeqCst) == 1 {
            let mut index = index.unwrap_or_else(lock);
            if let Some(text) = slot.text.write().unwrap().take() {
                index.slots.remove(text);
                index.free.push(self.slot);
            }
        }
    }
}

pub fn handles_keep_their_text() {
    let interner = &Interner::with_capacity(8);
    thread::scope(|s| {
        for line in ["let x be 1", "print x twice", "set y to 2"] {
            s.spawn(move || {
                for word in line.split(' ') {
                    let text = interner.intern(word).text();
                    assert_eq!(text, Some(word));
                }
            });
        }
    });
    assert_eq!(interner.index.lock().unwrap().free.len(), 8);
}
