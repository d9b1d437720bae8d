//! What a steered run costs: its processor time, against that of the same body on plain threads.
//!
//! A run's time includes choosing its plan and learning from its trace. `cargo bench --bench steering`
//! times an optimised build, and with `--profile dev` a user's default one.

use std::time::Duration;

use pattrack::Check;

/// Each time is the least of this many rounds, each of this many runs.
const ROUNDS: usize = 5;
const RUNS: usize = 200;

macro_rules! bodies {
    ($module:ident: $sys:ident) => {
        mod $module {
            use $sys::sync::atomic::{AtomicUsize, Ordering::SeqCst};
            use $sys::sync::{Mutex, mpsc};
            use $sys::thread;

            pub(super) const ALL: [(&str, fn()); 3] = [
                ("2 threads, 2 locks each", || count(2, 2)),
                ("4 threads, 25 locks each", || count(4, 25)),
                ("2 senders, 5 messages each", send),
            ];

            fn count(threads: usize, rounds: usize) {
                let (count, done) = (Mutex::new(0), AtomicUsize::new(0));
                thread::scope(|s| {
                    for _ in 0..threads {
                        s.spawn(|| {
                            (0..rounds).for_each(|_| *count.lock().unwrap() += 1);
                            done.fetch_add(1, SeqCst);
                        });
                    }
                });
                assert_eq!(*count.lock().unwrap(), done.load(SeqCst) * rounds);
            }

            fn send() {
                let (sender, receiver) = mpsc::sync_channel(2);
                let workers = [sender.clone(), sender].map(|sender| {
                    thread::spawn(move || (0..5).for_each(|n| sender.send(n).unwrap()))
                });
                assert_eq!(receiver.iter().sum::<u32>(), 20);
                workers.into_iter().for_each(|it| it.join().unwrap());
            }
        }
    };
}

bodies!(plain: std);
bodies!(recorded: pattrack);

/// The processor time of all the process's threads, or the time on the wall where that is not known.
fn clock() -> Duration {
    #[cfg(unix)]
    // SAFETY: all zeroes are a time, which the call overwrites.
    unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time);
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }
    #[cfg(not(unix))]
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// The time of one run, where `work` says how many it has made.
fn time_per_run(work: impl FnOnce() -> usize) -> Duration {
    let started = clock();
    let runs = work();
    (clock() - started) / runs as u32
}

fn main() {
    for ((name, plain), (_, recorded)) in plain::ALL.into_iter().zip(recorded::ALL) {
        let (mut on_plain_threads, mut steered) = (Duration::MAX, Duration::MAX);
        for _ in 0..ROUNDS {
            // A plain test's body has a thread of its own too.
            let run_plain = |_| std::thread::spawn(plain).join().unwrap();
            on_plain_threads =
                on_plain_threads.min(time_per_run(|| (0..RUNS).map(run_plain).count()));
            steered = steered.min(time_per_run(|| {
                let outcome = Check::new().runs(RUNS).run(recorded);
                assert!(outcome.passed(), "{outcome}");
                outcome.runs()
            }));
        }
        println!(
            "{name:<27} plain {on_plain_threads:>7.0?}, steered {steered:>7.0?}, {:.2} times",
            steered.div_duration_f64(on_plain_threads)
        );
    }
}
