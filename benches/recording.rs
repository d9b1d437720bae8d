//! What recording costs: the time of a lock against std's, and the time and memory of long runs.
//!
//! `cargo bench --bench recording` runs it all. With `--profile dev -- debug` it times a test of
//! 100,000 events as a user's default build has it.

use std::hint::black_box;
use std::process::Command;
use std::sync::{Arc, Barrier};
use std::time::{Duration, Instant};

use pattrack::{Check, Id, event, thread, traced};

/// The logs of the first stay in memory, and those of the second spill to disk for most of the way.
const PAIRS: [u32; 2] = [1_000_000, 20_000_000];
/// Each time is the best of as many rounds as make this many pairs.
const PAIRS_IN_ALL: u32 = 140_000_000;

/// The time of the slowest of `threads` threads, each of which locks a `$mutex` of its own.
macro_rules! time_locks {
    ($mutex:ty, $threads:expr, $pairs:expr) => {{
        let start = Barrier::new($threads);
        let work = || {
            let mutex = <$mutex>::new(0u64);
            start.wait();
            let started = Instant::now();
            for _ in 0..$pairs {
                *black_box(&mutex).lock().unwrap() += 1;
            }
            started.elapsed()
        };
        thread::scope(|s| {
            let workers: Vec<_> = (0..$threads).map(|_| s.spawn(work)).collect();
            let times = workers.into_iter().map(|worker| worker.join().unwrap());
            times.max().unwrap()
        })
    }};
}

fn locks() {
    for pairs in PAIRS {
        [1, 2]
            .into_iter()
            .for_each(|threads| compare_locks(threads, pairs));
    }
}

fn compare_locks(threads: usize, pairs: u32) {
    let (mut plain, mut recorded) = (Duration::MAX, Duration::MAX);
    for _ in 0..PAIRS_IN_ALL / pairs {
        plain = plain.min(time_locks!(std::sync::Mutex<u64>, threads, pairs));
        let time = Arc::new(std::sync::OnceLock::new());
        let slot = Arc::clone(&time);
        let outcome = Check::new().runs(1).run(move || {
            slot.get_or_init(|| time_locks!(pattrack::sync::Mutex<u64>, threads, pairs));
        });
        assert!(outcome.passed(), "{outcome}");
        recorded = recorded.min(*time.get().expect("the body has run"));
    }
    let each = |time: Duration| time.as_secs_f64() * 1e9 / f64::from(pairs);
    println!(
        "{pairs:>8} locks and unlocks on {threads} thread(s): std {:.1} ns, recorded {:.1} ns, {:.2} times",
        each(plain),
        each(recorded),
        each(recorded) / each(plain),
    );
}

#[traced(keys(id))]
fn call(id: &Id) {}

/// A passing test of about `events` events on two threads, all checked against a pattern.
fn workload(kind: &str, events: u64) {
    let (pattern, per_pass, pass): (_, u64, fn(&pattrack::sync::Mutex<()>, &Id)) = match kind {
        "events" => ("close(b) -> write(b)", 3, |lock, id| {
            let _guard = lock.lock().unwrap();
            event!(write(id));
        }),
        "calls" => ("call.enter(b) -> close(b) -> call.exit(b)", 2, |_, id| {
            call(id)
        }),
        _ => ("close(b) -> write(b)", 2, |_, _| {
            let id = Id::new();
            event!(write(id));
            event!(close(id));
        }),
    };
    let outcome = Check::new().forbid(pattern).runs(1).run(move || {
        let (lock, id) = (pattrack::sync::Mutex::new(()), Id::new());
        thread::scope(|s| {
            for _ in 0..2 {
                s.spawn(|| (0..events / per_pass / 2).for_each(|_| pass(&lock, &id)));
            }
        });
        event!(close(id));
    });
    assert!(
        outcome.passed() && outcome.warnings().is_empty(),
        "{outcome}"
    );
}

/// Runs a workload in a process of its own, so that its peak memory is its own.
fn measure(kind: &str, events: u64) -> Duration {
    let started = Instant::now();
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["workload", kind, &events.to_string()])
        .output()
        .unwrap();
    let time = started.elapsed();
    assert!(output.status.success(), "{output:?}");
    let peak = String::from_utf8_lossy(&output.stdout);
    println!(
        "{events:>11} events, as {kind:<8} {time:>8.2?}   peak memory {}",
        peak.trim()
    );
    time
}

fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kilobytes: u64 = line.trim().trim_end_matches(" kB").parse().ok()?;
    Some(format!("{} MB", kilobytes / 1024))
}

fn main() {
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|w| w != "--bench")
        .collect();
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["workload", kind, events] => {
            workload(kind, events.parse().unwrap());
            println!(
                "{}",
                peak_memory()
                    .as_deref()
                    .unwrap_or("not known on this system")
            );
        }
        ["debug"] => ["events", "calls", "objects"].iter().for_each(|kind| {
            measure(kind, 100_000);
        }),
        ["locks"] => locks(),
        _ => {
            locks();
            for kind in ["events", "calls", "objects"] {
                let (short, long) = (measure(kind, 10_000_000), measure(kind, 100_000_000));
                println!(
                    "ten times the {kind}: {:.1} times the time",
                    long.div_duration_f64(short)
                );
            }
        }
    }
}
