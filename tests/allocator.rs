//! A global allocator may use the wrappers. It takes a binary of its own.

use std::alloc::{GlobalAlloc, Layout, System};

use pattrack::sync::Mutex;
use pattrack::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use pattrack::{Check, FindingKind, thread};

static BLOCKS: AtomicUsize = AtomicUsize::new(0);
static LARGE_BLOCKS: AtomicUsize = AtomicUsize::new(0);
static FREED_BYTES: Mutex<usize> = Mutex::new(0);
static IS_TRACKING: AtomicBool = AtomicBool::new(false);
static TRACKED: Mutex<usize> = Mutex::new(0);

struct Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BLOCKS.fetch_add(1, SeqCst);
        if layout.size() > 1000 {
            LARGE_BLOCKS.fetch_add(1, SeqCst);
        }
        if IS_TRACKING.load(SeqCst) {
            *TRACKED.lock().unwrap() += 1;
        }
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        *FREED_BYTES.lock().unwrap() += layout.size();
        // SAFETY: the caller's promises are the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Two threads allocate, and each calls `bump`.
fn count_to_two(bump: fn(&AtomicUsize)) {
    IS_TRACKING.store(true, SeqCst);
    let (count, before) = (AtomicUsize::new(0), BLOCKS.load(SeqCst));
    thread::scope(|s| {
        for _ in 0..2 {
            s.spawn(|| drop((vec![0u8; 2000], bump(&count), Box::new(0))));
        }
    });
    assert!(BLOCKS.load(SeqCst) > before && *TRACKED.lock().unwrap() > 0);
    assert_eq!(count.into_inner(), 2);
}

#[test]
fn a_correct_test_passes_and_a_racy_one_fails() {
    for check in [Check::new().runs(30), Check::new().loom()] {
        let fixed = check
            .clone()
            .run(|| count_to_two(|count| _ = count.fetch_add(1, SeqCst)));
        assert!(fixed.passed() && fixed.warnings().is_empty(), "{fixed}");
        let racy = check.run(|| count_to_two(|count| count.store(count.load(SeqCst) + 1, SeqCst)));
        assert_eq!(racy.violations()[0].kind(), FindingKind::Panic, "{racy}");
    }
}

#[test]
fn threads_outside_any_test_may_contend_for_the_allocators_lock() {
    let before = *FREED_BYTES.lock().unwrap();
    std::thread::scope(|s| {
        for _ in 0..4 {
            s.spawn(|| (0..20_000).for_each(|_| drop(std::hint::black_box(Box::new(0u8)))));
        }
    });
    assert!(*FREED_BYTES.lock().unwrap() - before >= 80_000);
}
