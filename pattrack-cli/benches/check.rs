//! Times the whole `pattrack check` process on large text traces, beside `md5sum` of the same file.
//!
//! Run it with `cargo bench -p pattrack-cli --bench check`.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Location 9998 occurs once, after every join, and 9999 once, before every fork. So none of these
/// can match, and the whole trace is read.
const THREE_STEPS: [&str; 2] = ["@9998 -> @1 -> @2", "@1 -> @2 -> @9999"];
const FIVE_STEPS: [&str; 2] = [
    "@9998 -> @1 -> @2 -> @3 -> @4",
    "@1 -> @2 -> @3 -> @4 -> @9999",
];

/// Each figure is the best of this many runs, or of as many as start within `TIME_FOR_A_ROW`.
const RUNS: usize = 5;
const TIME_FOR_A_ROW: Duration = Duration::from_secs(6);

enum Target {
    TimesMd5sum(f64),
    Seconds(f64),
}

fn main() -> io::Result<()> {
    // `cargo test --all-targets` runs benchmarks too, unoptimised and without this flag.
    if std::env::args().all(|argument| argument != "--bench") {
        return Ok(());
    }
    let directory = tempfile::tempdir()?;
    let trace = directory.path().join("trace.std");
    println!("threads   events  pattern                           check   md5sum  ratio  target");
    for (threads, ratio) in [(4, 1.1), (16, 1.35)] {
        generate(&trace, 5_000_000, threads)?;
        for pattern in THREE_STEPS.into_iter().chain(FIVE_STEPS) {
            row(
                &trace,
                (threads, 5_000_000),
                pattern,
                Target::TimesMd5sum(ratio),
            )?;
        }
    }
    generate(&trace, 1_000_000, 500)?;
    for pattern in FIVE_STEPS {
        row(&trace, (500, 1_000_000), pattern, Target::Seconds(10.0))?;
    }
    Ok(())
}

fn row(
    trace: &Path,
    (threads, events): (u64, u64),
    pattern: &str,
    target: Target,
) -> io::Result<()> {
    let (mut check, mut md5sum) = (f64::INFINITY, f64::INFINITY);
    let started = Instant::now();
    for _ in (0..RUNS).take_while(|_| started.elapsed() < TIME_FOR_A_ROW) {
        let mut pattrack = Command::new(env!("CARGO_BIN_EXE_pattrack"));
        check = check.min(seconds(
            pattrack.arg("check").arg(trace).args(["--forbid", pattern]),
        )?);
        match seconds(Command::new("md5sum").arg(trace)) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            timed => md5sum = md5sum.min(timed?),
        }
    }
    print!("{threads:>7} {events:>8}  {pattern:<30} {check:>6.3} s");
    let ratio = md5sum.is_finite().then(|| check / md5sum);
    match ratio {
        Some(ratio) => print!(" {md5sum:>6.3} s {ratio:>6.2}"),
        None => print!("  md5sum is missing"),
    }
    let verdict = |met| if met { "met" } else { "MISSED" };
    match (target, ratio) {
        (Target::Seconds(most), _) => println!("  {most} s: {}", verdict(check < most)),
        (Target::TimesMd5sum(most), Some(ratio)) => {
            println!("  {most}: {}", verdict(ratio <= most))
        }
        (Target::TimesMd5sum(_), None) => println!(),
    }
    Ok(())
}

/// The wall time of `command`, which must succeed.
fn seconds(command: &mut Command) -> io::Result<f64> {
    let started = Instant::now();
    let output = command.stdin(Stdio::null()).output()?;
    let elapsed = started.elapsed();
    if !output.status.success() {
        return Err(io::Error::other(format!("{command:?} failed: {output:?}")));
    }
    Ok(elapsed.as_secs_f64())
}

/// About 59% reads, 25% writes and 16% lock operations, at 1,000 locations that every thread runs.
/// Three accesses in ten go to 1,000 shared variables, and the rest to the thread's own 1,000.
fn generate(path: &Path, events: u64, threads: u64) -> io::Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    let mut random = Random(1);
    let mut held: Vec<Option<u64>> = vec![None; threads as usize];
    let mut taken = [false; 32];

    writeln!(out, "T0|w(V0)|9999")?;
    for thread in 1..threads {
        writeln!(out, "T0|fork(T{thread})|9000")?;
    }
    for _ in 0..events - 2 * threads {
        let (thread, percent, lock) = (random.below(threads), random.below(100), random.below(32));
        let own = &mut held[thread as usize];
        let (operation, number) = match *own {
            Some(lock) if percent < 25 => {
                (*own, taken[lock as usize]) = (None, false);
                ("rel(L", lock)
            }
            None if percent < 12 && !taken[lock as usize] => {
                (*own, taken[lock as usize]) = (Some(lock), true);
                ("acq(L", lock)
            }
            _ => {
                let block = if random.below(10) < 3 { 0 } else { thread + 1 };
                let operation = if random.below(10) < 7 { "r(V" } else { "w(V" };
                (operation, 1000 * block + random.below(1000))
            }
        };
        writeln!(
            out,
            "T{thread}|{operation}{number})|{}",
            1 + random.below(1000)
        )?;
    }
    for (thread, lock) in held.iter().enumerate() {
        if let Some(lock) = lock {
            writeln!(out, "T{thread}|rel(L{lock})|9001")?;
        }
    }
    for thread in 1..threads {
        writeln!(out, "T0|join(T{thread})|9002")?;
    }
    writeln!(out, "T0|r(V0)|9998")?;
    out.flush()
}

/// A linear congruential generator, whose high bits are random enough for a workload.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: u64) -> u64 {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        ((self.0 >> 32) * bound) >> 32
    }
}
