//! Measures pattrack against Shuttle and loom.
//!
//! Shuttle prints each failure that it finds, to standard error.
//!
//! `cargo run --release` does it all, and `gallery`, `loom` or `build` as an argument does one part.

#![allow(clippy::duplicate_mod, reason = "each tool compiles the one gallery")]

mod build_time;
mod monitor;
mod with_loom;
mod with_pattrack;
mod with_shuttle;

use std::time::{Duration, Instant};

const SEEDS: u64 = 5;
/// Shuttle gives up after this many runs. A miss counts as this many, which flatters it.
const MOST_RUNS: usize = 3000;

/// Which lock each thread's 200 unrelated operations are on.
#[derive(Clone, Copy, Debug)]
enum Noise {
    Private,
    Shared,
}

/// Whether a search found the bug, and how many runs it made.
type Search = fn(usize, Noise, u64) -> (bool, usize);

#[derive(Default)]
struct Tally {
    found: usize,
    runs: Vec<usize>,
    time: Duration,
}

impl Tally {
    /// Searches one program with every seed, and returns its row.
    fn add(&mut self, search: Search, program: usize, noise: Noise) -> String {
        let started = Instant::now();
        let results = (0..SEEDS).map(|seed| search(program, noise, seed));
        let (found, mut runs): (Vec<bool>, Vec<usize>) = results.unzip();
        let (time, found) = (started.elapsed(), found.iter().filter(|&&it| it).count());
        self.found += found;
        self.time += time;
        self.runs.extend(&runs);
        let each = time / SEEDS as u32;
        format!("{found}/{SEEDS} {:>6} {each:>8.1?}", median(&mut runs))
    }
}

fn median(values: &mut [usize]) -> usize {
    values.sort_unstable();
    values[values.len() / 2]
}

fn gallery() {
    for noise in [Noise::Private, Noise::Shared] {
        println!(
            "\n{noise:?} noise: found, median runs and mean time, for pattrack | Shuttle's PCT"
        );
        let (mut ours, mut theirs) = (Tally::default(), Tally::default());
        for (index, name) in with_pattrack::names().enumerate() {
            let left = ours.add(with_pattrack::search, index, noise);
            let right = theirs.add(with_shuttle::search, index, noise);
            println!("{name:<26} {left}  |  {right}");
        }
        let total = |tally: &Tally| tally.runs.iter().sum::<usize>();
        for (name, tally) in [("pattrack", &mut ours), ("Shuttle", &mut theirs)] {
            let (found, searches, runs, time) =
                (tally.found, tally.runs.len(), total(tally), tally.time);
            let median = median(&mut tally.runs);
            println!(
                "{name}: found {found}/{searches}, median {median} runs, {runs} runs in all, {time:.1?}"
            );
        }
        println!(
            "Shuttle over pattrack: {:.0} times the median runs, {:.0} times all runs, {:.1} times the time",
            median(&mut theirs.runs) as f64 / median(&mut ours.runs) as f64,
            total(&theirs) as f64 / total(&ours) as f64,
            theirs.time.div_duration_f64(ours.time),
        );
    }
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    if let ["loom-child", program, noisy] = words[..] {
        return with_loom::child(program.parse().unwrap(), noisy.parse().unwrap());
    }
    let wants = |part| words.is_empty() || words.contains(&part);
    if wants("build") {
        build_time::compare();
    }
    if wants("loom") {
        with_loom::compare();
    }
    if wants("gallery") {
        std::panic::set_hook(Box::new(|_| {}));
        gallery();
    }
}
