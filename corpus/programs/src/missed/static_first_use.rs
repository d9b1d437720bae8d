//! Needs a fresh `static` in each run, so only the whole-program mode can find it.

use std::sync::OnceLock;

use super::FIXED;
use super::thread;

pub fn test() {
    static CELL: OnceLock<u32> = OnceLock::new();
    let get = || {
        if FIXED {
            CELL.get_or_init(|| 1);
        } else if CELL.get().is_none() {
            CELL.set(1).unwrap();
        }
    };
    thread::scope(|s| {
        s.spawn(get);
        s.spawn(get);
    });
}
