//! Needs a switch just after the `send`, before the `Arc` is dropped.

use super::FIXED;
use super::sync::{Arc, mpsc};
use super::thread;

pub fn test() {
    let (data, (tx, rx)) = (Arc::new(1), mpsc::channel());
    let copy = data.clone();
    thread::spawn(move || {
        let result = *copy + 1;
        let _copy = (!FIXED).then_some(copy);
        tx.send(result).unwrap();
    });
    rx.recv().unwrap();
    Arc::try_unwrap(data).unwrap();
}
