//! How the monitors scale: `cargo bench -p pattrack-core`.

#[path = "engine/heap.rs"]
mod heap;
#[path = "engine/workloads.rs"]
mod workloads;

use std::time::{Duration, Instant};

use pattrack_core::monitor::{Algorithm, CheckError, check};
use pattrack_core::pattern::Pattern;
use workloads::{SCALING, Workload, crowd};

const EVENTS: u32 = 300_000;
/// Each figure is the best of the repeats that start within this time.
const REPEAT_FOR: Duration = Duration::from_millis(1_200);

struct Cost {
    seconds: f64,
    mebibytes: f64,
}

/// The cost of one check. Timing a `batch` of short ones exposes them to the same noise as a long one.
fn measure(
    workload: &Workload,
    events: u32,
    batch: u32,
    algorithm: Algorithm,
) -> Result<Cost, CheckError> {
    let patterns = [Pattern::parse(workload.pattern).expect("a valid pattern")];
    let mut run = workload.run(events);
    let (first, mut best) = (Instant::now(), Duration::MAX);
    loop {
        let start = Instant::now();
        let (outcome, bytes) = heap::peak(|| {
            (0..batch).try_for_each(|_| {
                let verdict = check(&mut run, &patterns, algorithm);
                verdict.map(|verdict| assert_eq!(verdict.violations, [], "{}", workload.name))
            })
        });
        best = best.min(start.elapsed() / batch);
        outcome?;
        if first.elapsed() > REPEAT_FOR {
            return Ok(Cost {
                seconds: best.as_secs_f64(),
                mebibytes: bytes as f64 / f64::from(1 << 20),
            });
        }
    }
}

fn scaling() -> Result<(), CheckError> {
    println!("PatternTrack on {} events, against {EVENTS}", 10 * EVENTS);
    println!(
        "{:<32}{:>8}{:>8}{:>10}{:>10}",
        "ten times the", "time", "heap", "ns/event", "heap MiB"
    );
    for workload in SCALING {
        let small = measure(workload, EVENTS, 10, Algorithm::PatternTrack)?;
        let large = measure(workload, 10 * EVENTS, 1, Algorithm::PatternTrack)?;
        println!(
            "{:<32}{:>7.1}x{:>7.1}x{:>10.0}{:>10.1}",
            workload.name,
            large.seconds / small.seconds,
            large.mebibytes / small.mebibytes,
            large.seconds * 1e9 / f64::from(10 * EVENTS),
            large.mebibytes,
        );
    }
    Ok(())
}

fn algorithms() -> Result<(), CheckError> {
    let workload = crowd("algorithms", 3);
    println!("\nTime against PatternTrack's: 5 steps on 3 threads, no match");
    println!("{:>10}{:>14}{:>14}", "events", "after sets", "Bertoni");
    for events in [30, 100, 300, 1_000, 100_000] {
        let base = measure(&workload, events, 1, Algorithm::PatternTrack)?;
        print!("{events:>10}");
        for algorithm in [Algorithm::AfterSets, Algorithm::Bertoni] {
            match measure(&workload, events, 1, algorithm) {
                Ok(cost) => print!("{:>13.1}x", cost.seconds / base.seconds),
                Err(CheckError::Limit { .. }) => print!("{:>14}", "refused"),
                Err(error) => return Err(error),
            }
        }
        println!();
    }
    Ok(())
}

fn main() -> Result<(), CheckError> {
    // `cargo test --all-targets` runs this too, unoptimised and without the flag.
    if std::env::args().any(|argument| argument == "--bench") {
        scaling()?;
        algorithms()?;
    }
    Ok(())
}
