//! A registry that shares one entry for each key, after aptos-labs/aptos-core#14670.
//!
//! A dying entry upgrades the registry's `Weak` to see whether it has been replaced. If the
//! replacement's owner lets go just then, the replacement is dropped under the registry's lock.

use std::collections::HashMap;

use super::FIXED;
use super::sync::{Arc, RwLock, Weak};
use super::thread;

struct Entry {
    key: String,
    hash: u64,
    registry: Arc<Registry>,
}

impl Drop for Entry {
    fn drop(&mut self) {
        self.registry.remove_if_dead(&self.key);
    }
}

#[derive(Default)]
struct Registry {
    entries: RwLock<HashMap<String, Weak<Entry>>>,
}

impl Registry {
    fn get(&self, key: &str) -> Option<Arc<Entry>> {
        self.entries.read().unwrap().get(key)?.upgrade()
    }

    fn get_or_add(self: &Arc<Self>, key: &str) -> Arc<Entry> {
        if let Some(entry) = self.get(key) {
            return entry;
        }
        let mut entries = self.entries.write().unwrap();
        if let Some(entry) = entries.get(key).and_then(Weak::upgrade) {
            return entry;
        }
        let entry = Arc::new(Entry {
            key: key.to_owned(),
            hash: hash(key),
            registry: Arc::clone(self),
        });
        entries.insert(key.to_owned(), Arc::downgrade(&entry));
        entry
    }

    fn remove_if_dead(&self, key: &str) {
        let mut entries = self.entries.write().unwrap();
        let is_dead = entries.get(key).is_some_and(|entry| {
            if FIXED {
                entry.strong_count() == 0
            } else {
                entry.upgrade().is_none()
            }
        });
        if is_dead {
            entries.remove(key);
        }
    }
}

fn hash(key: &str) -> u64 {
    key.bytes()
        .fold(7, |hash, byte| hash * 31 + u64::from(byte))
}

pub fn unused_keys_leave_the_registry() {
    let registry = Arc::new(Registry::default());
    let machines = [(); 2].map(|()| {
        let registry = Arc::clone(&registry);
        thread::spawn(move || {
            for key in ["account", "coin", "account"] {
                assert_eq!(registry.get_or_add(key).hash, hash(key));
            }
        })
    });
    for machine in machines {
        machine.join().unwrap();
    }
    assert!(registry.entries.read().unwrap().is_empty());
}
