//! SCTBench's `pbzip2`: the queue is freed once every block is out, while a consumer may look again.

use super::sync::Mutex;
use super::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

const BLOCKS: u32 = 4;

struct Compressor {
    blocks: Mutex<Option<Vec<u32>>>,
    written: AtomicU32,
    is_done: AtomicBool,
}

impl Compressor {
    fn new() -> Self {
        Self {
            blocks: Mutex::new(Some((0..BLOCKS).collect())),
            written: AtomicU32::new(0),
            is_done: AtomicBool::new(false),
        }
    }

    fn consume(&self) {
        while !self.is_done.load(SeqCst) {
            let block = match &mut *self.blocks.lock().unwrap() {
                None if FIXED => None,
                blocks => blocks.as_mut().expect("the queue exists").pop(),
            };
            if block.is_none() {
                return;
            }
            self.written.fetch_add(1, SeqCst);
        }
    }

    fn finish(&self) {
        while self.written.load(SeqCst) < BLOCKS {
            thread::yield_now();
        }
        self.is_done.store(true, SeqCst);
        *self.blocks.lock().unwrap() = None;
    }
}

pub fn scoped() {
    let compressor = Compressor::new();
    thread::scope(|s| {
        s.spawn(|| compressor.consume());
        s.spawn(|| compressor.consume());
        s.spawn(|| compressor.finish());
    });
}

pub fn looped() {
    spawn_numbered(Compressor::new(), 3, |compressor, index| match index {
        0 => compressor.consume(),
        1 => compressor.consume(),
        _ => compressor.finish(),
    });
}
