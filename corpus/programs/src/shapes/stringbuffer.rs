//! SCTBench's `stringbuffer`: a length goes stale while the other thread has emptied the buffer,
//! and has not yet filled it again.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

struct Buffers {
    source: Mutex<String>,
    target: Mutex<String>,
}

impl Buffers {
    fn new() -> Self {
        Self {
            source: Mutex::new("abc".to_owned()),
            target: Mutex::default(),
        }
    }

    fn append(&self) {
        let mut target = self.target.lock().unwrap();
        let len = self.source.lock().unwrap().len();
        let source = self.source.lock().unwrap();
        target.push_str(if FIXED { &source } else { &source[..len] });
    }

    fn rewrite(&self) {
        self.source.lock().unwrap().clear();
        self.source.lock().unwrap().push_str("abc");
    }
}

pub fn scoped() {
    let buffers = Buffers::new();
    thread::scope(|s| {
        s.spawn(|| buffers.append());
        s.spawn(|| buffers.rewrite());
    });
}

pub fn looped() {
    spawn_numbered(Buffers::new(), 2, |buffers, index| match index {
        0 => buffers.append(),
        _ => buffers.rewrite(),
    });
}
