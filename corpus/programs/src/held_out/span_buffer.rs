//! A profiler that buffers spans in a thread-local, after rust-lang/rust#116179.
//!
//! A thread's buffer is flushed by its destructor. `scope` does not wait for that, unlike `join`.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::FIXED;
use super::sync::{Arc, Mutex};
use super::thread;

const BATCH: usize = 4;

#[derive(Default)]
struct Profile {
    counts: Mutex<BTreeMap<&'static str, usize>>,
}

struct Buffer {
    profile: Arc<Profile>,
    spans: Vec<&'static str>,
}

impl Buffer {
    fn flush(&mut self) {
        let mut counts = self.profile.counts.lock().unwrap();
        for name in self.spans.drain(..) {
            *counts.entry(name).or_default() += 1;
        }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.flush();
    }
}

thread_local! {
    static BUFFER: RefCell<Option<Buffer>> = const { RefCell::new(None) };
}

impl Profile {
    fn span<T>(self: &Arc<Self>, name: &'static str, work: impl FnOnce() -> T) -> T {
        let result = work();
        BUFFER.with_borrow_mut(|buffer| {
            let buffer = buffer.get_or_insert_with(|| Buffer {
                profile: Arc::clone(self),
                spans: Vec::new(),
            });
            buffer.spans.push(name);
            if buffer.spans.len() == BATCH {
                buffer.flush();
            }
        });
        result
    }

    fn count(&self, name: &str) -> usize {
        self.counts.lock().unwrap().get(name).copied().unwrap_or(0)
    }
}

fn parse_all(files: &[[&str; 5]], profile: &Arc<Profile>) -> u32 {
    let total = &Mutex::new(0);
    thread::scope(|s| {
        let parsers = files.iter().map(|lines| {
            s.spawn(move || {
                for line in lines {
                    let number: u32 = profile.span("parse", || line.parse().unwrap());
                    *total.lock().unwrap() += number;
                }
            })
        });
        let parsers: Vec<_> = parsers.collect();
        if FIXED {
            parsers.into_iter().for_each(|p| p.join().unwrap());
        }
    });
    *total.lock().unwrap()
}

pub fn the_profile_has_every_span() {
    let profile = Arc::default();
    assert_eq!(parse_all(&[["1", "2", "3", "4", "5"]; 3], &profile), 45);
    assert_eq!(profile.count("parse"), 15);
}
