//! A table with a row for each program, and a column for pattrack and each of Shuttle's schedulers.

use std::time::{Duration, Instant};

use crate::search::{Scheduler, Search};

const SEEDS: u64 = 5;

#[derive(Default)]
struct Column {
    found: usize,
    always_found: usize,
    runs: Vec<usize>,
    time: Duration,
}

impl Column {
    /// Searches one program with every seed, and returns its cell.
    fn add(&mut self, search: impl Fn(u64) -> Search) -> String {
        let started = Instant::now();
        let searches: Vec<Search> = (0..SEEDS).map(search).collect();
        let time = started.elapsed();
        let found = searches.iter().filter(|search| search.found).count();
        let mut runs: Vec<usize> = searches.iter().map(|search| search.runs).collect();
        self.found += found;
        self.always_found += usize::from(found == searches.len());
        self.time += time;
        self.runs.extend(&runs);
        let each = time / SEEDS as u32;
        format!("{found}/{SEEDS} {:>5} {each:>8.1?}", median(&mut runs))
    }
}

fn median(values: &mut [usize]) -> usize {
    values.sort_unstable();
    values[values.len() / 2]
}

pub struct Table {
    pattrack: Column,
    shuttle: [(Scheduler, Column); 3],
}

impl Table {
    pub fn new(title: &str) -> Self {
        let schedulers = Scheduler::ALL;
        println!(
            "\n{title}: found, median runs and mean time, for pattrack and for {schedulers:?}"
        );
        Self {
            pattrack: Column::default(),
            shuttle: schedulers.map(|scheduler| (scheduler, Column::default())),
        }
    }

    pub fn add(
        &mut self,
        name: &str,
        pattrack: impl Fn(u64) -> Search,
        shuttle: impl Fn(Scheduler, u64) -> Search,
    ) {
        let mut cells = vec![self.pattrack.add(pattrack)];
        for (scheduler, column) in &mut self.shuttle {
            cells.push(column.add(|seed| shuttle(*scheduler, seed)));
        }
        println!("{name:<27} {}", cells.join("  |  "));
    }

    pub fn print_totals(self) {
        let shuttle = (self.shuttle).map(|(kind, column)| (format!("Shuttle, {kind:?}"), column));
        let pattrack = [("pattrack".to_owned(), self.pattrack)];
        for (name, mut column) in pattrack.into_iter().chain(shuttle) {
            let (median, all) = (median(&mut column.runs), column.runs.iter().sum::<usize>());
            println!(
                "{name}: found {}/{}, {} programs on every seed, median {median} runs, \
                 {all} runs in all, {:.1?}",
                column.found,
                column.runs.len(),
                column.always_found,
                column.time,
            );
        }
    }
}
