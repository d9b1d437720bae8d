//! How well the default budget does on the gallery: what it finds, in how many runs, whether its
//! tokens replay, and how long a passing test takes.
//!
//! `cargo bench --bench gallery --profile dev` measures what a user's default build gets. An
//! argument keeps only the noise of that name, or the programs whose names contain it.

#[path = "../tests/gallery/mod.rs"]
mod gallery;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use gallery::{Noise, PROGRAMS, Program, Symptom, Twin};
use pattrack::{self as sys, Check, Outcome};

const SEEDS: u64 = 20;
/// A search that finds nothing takes far longer, so fixed twins get fewer seeds.
const TWIN_SEEDS: u64 = 3;
const REPLAYS: usize = 10;

fn check(program: Program, twin: Twin, noise: Noise, check: Check) -> Outcome {
    let check = match program.symptom {
        Symptom::Pattern(pattern) => check.forbid(pattern),
        // The wait is the same every time, and says nothing about the search.
        Symptom::Deadlock => check.grace(Duration::from_millis(10)),
        Symptom::Panic => check,
    };
    check.run(move || program.run(twin, noise))
}

fn median<T: Copy + Ord>(values: &mut [T]) -> T {
    values.sort_unstable();
    values[values.len() / 2]
}

#[derive(Default)]
struct Tally {
    runs: Vec<usize>,
    found: usize,
    false_alarms: usize,
    replays: usize,
    replayed: usize,
    longest_token: usize,
    /// Of fixed twins with two threads.
    passing: Vec<Duration>,
}

impl Tally {
    fn measure(&mut self, program: Program, noise: Noise) {
        let (mut runs, mut passes, mut found) = (Vec::new(), Vec::new(), 0);
        for seed in 0..SEEDS {
            let outcome = check(program, Twin::Buggy, noise, Check::new().seed(seed));
            runs.push(outcome.runs());
            if let Some(finding) = outcome.violations().first() {
                found += 1;
                let token = finding.replay_token().expect("every finding has a token");
                self.longest_token = self.longest_token.max(token.len());
                for _ in 0..REPLAYS {
                    let again = check(program, Twin::Buggy, noise, Check::new().replay(token));
                    let same = |f: &pattrack::Finding| f.pattern() == finding.pattern();
                    self.replayed += usize::from(again.violations().iter().any(same));
                    self.replays += 1;
                }
            }
        }
        for seed in 0..TWIN_SEEDS {
            let started = Instant::now();
            let outcome = check(program, Twin::Fixed, noise, Check::new().seed(seed));
            passes.push((started.elapsed(), outcome.runs()));
            self.false_alarms += usize::from(!outcome.passed());
        }
        let (time, pass_runs) = median(&mut passes);
        println!(
            "{:<26} {:<8} {found:>3}/{SEEDS} {:>7} {:>5} {pass_runs:>10} {time:>8.0?}",
            program.name,
            format!("{noise:?}"),
            median(&mut runs),
            runs[runs.len() - 1],
        );
        self.runs.extend(runs);
        self.found += found;
        if program.threads == 2 {
            self.passing.push(time);
        }
    }
}

fn main() -> ExitCode {
    std::panic::set_hook(Box::new(|_| {}));
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let filter = filter.unwrap_or_default();
    println!("program                    noise     found  median  most  twin: runs     time");
    let mut all_well = true;
    for noise in [Noise::None, Noise::Private, Noise::Shared] {
        let is_named = format!("{noise:?}") == filter;
        let chosen = |program: &&Program| is_named || program.name.contains(&filter);
        let mut tally = Tally::default();
        for &program in PROGRAMS.iter().filter(chosen) {
            tally.measure(program, noise);
        }
        if tally.runs.is_empty() {
            continue;
        }
        if tally.passing.is_empty() {
            tally.passing.push(Duration::ZERO);
        }
        println!(
            "{noise:?}: found {}/{}, median {} runs, {} false alarms, replayed {}/{}, longest \
             token {}, passing two-thread test {:.0?} (median) and {:.0?} (slowest program)\n",
            tally.found,
            tally.runs.len(),
            median(&mut tally.runs),
            tally.false_alarms,
            tally.replayed,
            tally.replays,
            tally.longest_token,
            median(&mut tally.passing),
            tally.passing[tally.passing.len() - 1],
        );
        all_well &= tally.false_alarms == 0 && tally.replayed == tally.replays;
    }
    ExitCode::from(u8::from(!all_well))
}
