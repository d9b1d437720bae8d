//! How fast the exhaustive mode goes, beside plain loom on the same program.
//!
//! Run it with `cargo bench --bench exhaustive`, and add `--profile dev` for a user's default build.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

/// Three threads each take one lock three times.
macro_rules! program {
    ($on:ident) => {{
        let count = Arc::new($on::sync::Mutex::new(0));
        let threads = [(); 3].map(|()| {
            let count = Arc::clone(&count);
            $on::thread::spawn(move || (0..3).for_each(|_| *count.lock().unwrap() += 1))
        });
        for thread in threads {
            thread.join().unwrap();
        }
        assert_eq!(*count.lock().unwrap(), 9);
    }};
}

fn measure(name: &str, search: impl FnOnce() -> usize) {
    let started = Instant::now();
    let executions = search();
    let time = started.elapsed();
    let rate = executions as f64 / time.as_secs_f64();
    println!("{name:<10}{executions:>8} executions in {time:>8.2?}, {rate:>6.0} a second");
}

fn main() {
    measure("pattrack", || {
        let outcome = pattrack::Check::new().loom().run(|| program!(pattrack));
        assert!(outcome.is_exhaustive(), "{outcome}");
        outcome.runs()
    });
    measure("loom", || {
        static EXECUTIONS: AtomicUsize = AtomicUsize::new(0);
        loom::model(|| {
            EXECUTIONS.fetch_add(1, Relaxed);
            program!(loom);
        });
        EXECUTIONS.load(Relaxed)
    });
}
