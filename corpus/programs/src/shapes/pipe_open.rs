//! ConVul's CVE-2009-3547: a pipe is opened just after its last user has freed it.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

struct Inode {
    /// How many have the pipe open, while it exists.
    pipe: Mutex<Option<u32>>,
}

impl Inode {
    fn new() -> Self {
        let pipe = Mutex::new(Some(1));
        Self { pipe }
    }

    fn open(&self) {
        match &mut *self.pipe.lock().unwrap() {
            None if FIXED => {}
            pipe => *pipe.as_mut().expect("the pipe exists") += 1,
        }
    }

    fn release(&self) {
        let mut pipe = self.pipe.lock().unwrap();
        *pipe = pipe.map(|users| users - 1).filter(|&users| users > 0);
    }
}

pub fn scoped() {
    let inode = Inode::new();
    thread::scope(|s| {
        s.spawn(|| inode.open());
        s.spawn(|| inode.release());
    });
}

pub fn looped() {
    spawn_numbered(Inode::new(), 2, |inode, index| match index {
        0 => inode.open(),
        _ => inode.release(),
    });
}
