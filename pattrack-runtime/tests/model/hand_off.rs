//! A log can be collected while its thread still writes.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};

use loom::sync::atomic::AtomicBool;
use loom::thread;

use crate::buffer::{Archive, BufferWriter, collect};
use crate::model;

impl Archive for Vec<u8> {
    fn extend(&mut self, bytes: impl Iterator<Item = u8>) {
        Extend::extend(self, bytes);
    }

    fn len(&self) -> u64 {
        self[..].len() as u64
    }
}

type SmallWriter = BufferWriter<Vec<u8>, 2>;

#[test]
fn a_collector_sees_whole_records_in_order_across_a_flush() {
    model(|| {
        let mut out = SmallWriter::new(Vec::new());
        let buffers = [Arc::clone(out.buffer())];
        let writer = thread::spawn(move || {
            out.write(&[1, 2]);
            out.write(&[3]);
            assert!(out.try_write_byte(4));
        });
        let early = collect(&buffers).remove(0);
        let whole: [&[u8]; 4] = [&[], &[1, 2], &[1, 2, 3], &[1, 2, 3, 4]];
        assert!(whole.contains(&&early[..]), "{early:?}");
        writer.join().unwrap();
        assert_eq!(collect(&buffers), [[1, 2, 3, 4]]);
    });
}

#[test]
fn a_record_is_never_collected_without_one_that_it_depends_on() {
    model(|| {
        let [mut cause, mut effect] = [(); 2].map(|()| SmallWriter::new(Vec::new()));
        let buffers = [&cause, &effect].map(|out| Arc::clone(out.buffer()));
        let latch = Arc::new(AtomicBool::new(false));
        let seen = Arc::clone(&latch);
        let threads = [
            thread::spawn(move || {
                assert!(cause.try_write_byte(1));
                latch.store(true, Release);
            }),
            thread::spawn(move || {
                if seen.load(Acquire) {
                    effect.write(&[2]);
                }
            }),
        ];
        let logs = collect(&buffers);
        assert!(logs[1].is_empty() || logs[0] == [1], "{logs:?}");
        for thread in threads {
            thread.join().unwrap();
        }
    });
}
