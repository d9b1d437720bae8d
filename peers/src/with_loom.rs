//! The gallery under loom. Each search has a process of its own, since a failure can abort it.

use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

crate::monitor::gallery_on!(loom);

const TIME_LIMIT: Duration = Duration::from_secs(3);
/// Loom has five threads, and the body takes one.
const MOST_THREADS: usize = 4;

pub fn compare() {
    println!("\nloom, for up to {TIME_LIMIT:?}: without noise | with shared noise");
    for (index, program) in gallery::PROGRAMS.iter().enumerate() {
        let search = |noisy: bool| {
            if program.threads > MOST_THREADS {
                return "too many threads".to_owned();
            }
            let output = Command::new(std::env::current_exe().unwrap())
                .args(["loom-child", &index.to_string(), &noisy.to_string()])
                .output()
                .unwrap();
            String::from_utf8_lossy(&output.stdout).trim().to_owned()
        };
        println!(
            "{:<26} {:<42} | {}",
            program.name,
            search(false),
            search(true)
        );
    }
}

pub fn child(index: usize, noisy: bool) {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let started = Instant::now();
    let finish = move |verdict: &str| {
        println!(
            "{verdict} after {} runs, {:.1?}",
            RUNS.load(Relaxed),
            started.elapsed()
        );
        std::process::exit(0)
    };
    std::panic::set_hook(Box::new(move |info| {
        let is_limit = info.to_string().contains("exceeded maximum");
        finish(if is_limit {
            "too many branches"
        } else {
            "found"
        })
    }));
    let noise = if noisy {
        gallery::Noise::Shared
    } else {
        gallery::Noise::None
    };
    let body = body(index, noise);
    let mut builder = loom::model::Builder::new();
    builder.max_branches = 100_000;
    builder.check(move || {
        if started.elapsed() > TIME_LIMIT {
            finish("gave up");
        }
        RUNS.fetch_add(1, Relaxed);
        body();
    });
    finish("missed");
}
