//! Searches the corpus's programs with many seeds, and prints what was found in how many runs.

mod command;
mod published;
mod tally;
mod test_binary;
mod trial;
mod whole_program;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};

use tally::Tally;
use trial::{Mode, Row, Twin};

/// Searches programs with known bugs, and their fixed twins.
///
/// The searches inherit the environment. The exit status is 1 if a fixed twin did not pass, or a set
/// is short of `--median`.
#[derive(Parser)]
struct Options {
    /// The sets to run.
    #[arg(required = true)]
    sets: Vec<Set>,
    /// How to search. Services and published crates always take the whole-program mode.
    #[arg(long, short, default_value = "wrappers")]
    mode: Mode,
    /// How many seeds to search each bug with.
    #[arg(long, short, default_value_t = 5)]
    seeds: u64,
    /// How many seeds to search each fixed twin with.
    #[arg(long, short, default_value_t = 1)]
    twin_seeds: u64,
    /// Keeps only the programs whose names contain this, or any of these.
    #[arg(long, short)]
    filter: Vec<String>,
    /// Leaves out the programs whose names contain this.
    #[arg(long)]
    skip: Vec<String>,
    /// Fails a set unless every search finds its bug, in a median of at most this many runs.
    #[arg(long, value_name = "RUNS")]
    median: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "snake_case")]
enum Set {
    /// Models of public bug reports: `tuning` and `held_out`.
    Reports,
    /// The half of the models that the search may be tuned on.
    Tuning,
    /// The half of the models that judges the search.
    HeldOut,
    /// The shapes of SCTBench's and ConVul's programs.
    Shapes,
    /// One small program for each kind of choice.
    Missed,
    /// Async programs on tokio, which the search may be tuned on.
    Services,
    /// Async programs on tokio, which judge the search.
    ServicesHeldOut,
    /// Real bugs in published crates, which the search may be tuned on.
    Published,
    /// Real bugs in published crates, which judge the search.
    PublishedHeldOut,
    /// Data races, use after free and weak-memory bugs in published crates.
    Memory,
    /// Real bugs in published crates, which no release has fixed.
    Unfixed,
}

impl Options {
    fn selects(&self, name: &str) -> bool {
        let any_fits = |parts: &[String]| parts.iter().any(|part| name.contains(part));
        (self.filter.is_empty() || any_fits(&self.filter)) && !any_fits(&self.skip)
    }

    fn row(
        &self,
        name: &str,
        mut search: impl FnMut(Twin, u64) -> Result<trial::Trial>,
    ) -> Result<Row> {
        let mut trials =
            |twin, seeds| -> Result<Vec<_>> { (0..seeds).map(|seed| search(twin, seed)).collect() };
        Ok(Row {
            name: name.to_owned(),
            buggy: trials(Twin::Buggy, self.seeds)?,
            fixed: trials(Twin::Fixed, self.twin_seeds)?,
        })
    }

    fn run_programs(&self, modules: &[&str], tally: &mut Tally) -> Result<()> {
        self.run_package("programs", self.mode, modules, tally)
    }

    fn run_services(&self, module: &str, tally: &mut Tally) -> Result<()> {
        self.run_package("services", Mode::Whole, &[module], tally)
    }

    fn run_package(
        &self,
        package: &str,
        mode: Mode,
        modules: &[&str],
        tally: &mut Tally,
    ) -> Result<()> {
        let folder = root().join(package);
        let tests = test_binary::TestBinary::build(&folder, mode)?;
        for name in tests.programs()? {
            let module = name.split("::").next().unwrap_or_default();
            if modules.contains(&module) && self.selects(&name) {
                tally.add(self.row(&name, |twin, seed| {
                    let test = format!("{twin}::{name}");
                    match mode {
                        Mode::Wrappers => tests.search(&test, seed),
                        Mode::Whole => whole_program::search(&folder, &test, seed),
                    }
                })?);
            }
        }
        Ok(())
    }

    fn run_published(&self, folder: &str, tally: &mut Tally) -> Result<()> {
        for case in published::cases(&root().join("published").join(folder))? {
            if self.selects(&case.name) {
                tally.add(self.row(&case.name, |twin, seed| {
                    whole_program::search(&case.package(twin)?, "race", seed)
                })?);
            }
        }
        Ok(())
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn run(options: &Options) -> Result<bool> {
    let (mut has_run, mut is_good) = (false, true);
    for set in &options.sets {
        let (started, mut tally) = (Instant::now(), Tally::default());
        match set {
            Set::Reports => options.run_programs(&["tuning", "held_out"], &mut tally),
            Set::Tuning => options.run_programs(&["tuning"], &mut tally),
            Set::HeldOut => options.run_programs(&["held_out"], &mut tally),
            Set::Shapes => options.run_programs(&["shapes"], &mut tally),
            Set::Missed => options.run_programs(&["missed"], &mut tally),
            Set::Services => options.run_services("tuning", &mut tally),
            Set::ServicesHeldOut => options.run_services("held_out", &mut tally),
            Set::Published => options.run_published("tuning", &mut tally),
            Set::PublishedHeldOut => options.run_published("held_out", &mut tally),
            Set::Memory => options.run_published("memory", &mut tally),
            Set::Unfixed => options.run_published("unfixed", &mut tally),
        }?;
        if !tally.is_empty() {
            println!("{tally}, in {:.0?}\n", started.elapsed());
            has_run = true;
            let limit = options.median.filter(|&runs| !tally.finds_all_within(runs));
            if let Some(runs) = limit {
                println!("That is short of finding every bug in a median of {runs} runs.\n");
            }
            is_good &= tally.twins_pass() && limit.is_none();
        }
    }
    ensure!(has_run, "no program in those sets fits the filter");
    Ok(is_good)
}

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(is_good) => ExitCode::from(u8::from(!is_good)),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
