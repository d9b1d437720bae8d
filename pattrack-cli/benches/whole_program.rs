//! Times `cargo pattrack test` on the crate in `tests/fixtures/speed`, against the plain ways to
//! build and run it.
//!
//! Run it with `cargo bench -p pattrack-cli --bench whole_program`. Words after `--` choose among
//! `build`, `run`, `memory`, `operations` and `suite`.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::Instant;
use std::{env, fs};

use serde_json::Value;

/// Each time is the least of this many rounds, in which the two sides of a ratio take turns.
const ROUNDS: usize = 3;

type Row = fn(&Subject) -> io::Result<()>;

fn main() -> io::Result<()> {
    let (flags, words): (Vec<_>, Vec<_>) = env::args().skip(1).partition(|it| it.starts_with('-'));
    // `cargo test --all-targets` runs benchmarks too, unoptimised and without this flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return Ok(());
    }
    let subject = Subject {
        target: Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed"),
    };
    finish(subject.cargo().arg("fetch"))?;
    let rows: [(&str, Row); 5] = [
        ("build", build),
        ("run", run),
        ("memory", memory),
        ("operations", operations),
        ("suite", suite),
    ];
    rows.iter()
        .filter(|(name, _)| words.is_empty() || words.iter().any(|word| word == name))
        .try_for_each(|(_, row)| row(&subject))
}

fn build(subject: &Subject) -> io::Result<()> {
    let from_clean = |command: &mut Command| {
        if subject.target.exists() {
            fs::remove_dir_all(&subject.target)?;
        }
        seconds(command)
    };
    let [plain, instrumented] = least_of(|| {
        let plain = from_clean(&mut subject.plain_build())?;
        Ok([plain, from_clean(&mut subject.pattrack("--no-run"))?])
    })?;
    println!("A clean build: plain {plain:.1} s, instrumented {instrumented:.1} s");
    judge("times as long", instrumented / plain, ..=1.5);

    finish(&mut subject.plain_build())?;
    let started = Instant::now();
    let again = finish(&mut subject.pattrack("--no-run"))?;
    let time = started.elapsed().as_secs_f64();
    let compiled = String::from_utf8_lossy(&again.stderr);
    println!("Another, after a plain `cargo test`: {time:.2} s");
    let compiled = compiled.matches("Compiling").count();
    judge("crates compiled", compiled as f64, ..=0.0);
    Ok(())
}

fn run(subject: &Subject) -> io::Result<()> {
    const RUNS: usize = 1000;
    const TEST: &str = "small_tokio_test";
    let mut process = Command::new(subject.plain_binary()?);
    process.args(["--exact", TEST]);
    let [plain, steered] = least_of(|| {
        let plain: io::Result<f64> = (0..RUNS).map(|_| seconds(&mut process)).sum();
        Ok([
            plain? / RUNS as f64,
            subject.time_of_a_run(TEST, RUNS, "off")?,
        ])
    })?;
    let [plain_ms, steered_ms] = [plain, steered].map(|time| time * 1e3);
    println!("A small tokio test: a plain process {plain_ms:.2} ms, a run {steered_ms:.2} ms");
    judge("times as long", steered / plain, ..=1.0);
    Ok(())
}

fn memory(subject: &Subject) -> io::Result<()> {
    const RUNS: usize = 300;
    for test in ["suite::b", "small_tokio_test"] {
        let time = |memory| Ok::<_, io::Error>(subject.time_of_a_run(test, RUNS, memory)? * 1e3);
        let [off, on] = least_of(|| Ok([time("off")?, time("on")?]))?;
        println!("A run of {test}: {off:.2} ms with --memory off, {on:.2} ms with it on");
        judge("times as long", on / off, ..=1.5);
    }
    Ok(())
}

fn operations(subject: &Subject) -> io::Result<()> {
    const RUNS: usize = 10;
    let time = |name| subject.time_of_a_run(&format!("operations::{name}"), RUNS, "off");
    let [few, more, most] = least_of(|| {
        let few = time("hundred_thousand")?;
        Ok([few, time("million")?, time("ten_million")?])
    })?;
    println!("A run of 0.1, 1 and 10 million operations: {few:.3}, {more:.3} and {most:.3} s");
    judge("times as long, from 0.1 to 1", more / few, ..=11.0);
    judge("times as long, from 1 to 10", most / more, ..=11.0);
    judge("seconds for a million", more, ..=0.5);
    Ok(())
}

fn suite(subject: &Subject) -> io::Result<()> {
    finish(&mut subject.pattrack("--no-run"))?;
    let on = |cores| {
        let mut taskset = subject.command("taskset");
        taskset.args(["--cpu-list", cores, PATTRACK]);
        seconds(taskset.args("pattrack test --package speed --runs 1000 suite::".split(' ')))
    };
    let [one, two] = least_of(|| Ok([on("0")?, on("0,1")?]))?;
    println!("A suite of ten tests: {one:.1} s on one core, {two:.1} s on two");
    judge("times as fast", one / two, 1.8..);
    Ok(())
}

fn judge(what: &str, value: f64, target: impl std::ops::RangeBounds<f64> + std::fmt::Debug) {
    let is_met = target.contains(&value);
    let verdict = if is_met { "met" } else { "MISSED" };
    println!("    {value:.2} {what}, for a target of {target:?}: {verdict}");
}

fn least_of<const N: usize>(
    mut round: impl FnMut() -> io::Result<[f64; N]>,
) -> io::Result<[f64; N]> {
    (0..ROUNDS).try_fold([f64::INFINITY; N], |least, _| {
        let times = round()?;
        Ok(std::array::from_fn(|index| least[index].min(times[index])))
    })
}

const PATTRACK: &str = env!("CARGO_BIN_EXE_cargo-pattrack");

/// The crate that is timed.
struct Subject {
    target: PathBuf,
}

impl Subject {
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures"));
        command.env("CARGO_TARGET_DIR", &self.target);
        command
    }

    fn cargo(&self) -> Command {
        self.command(env!("CARGO"))
    }

    fn plain_build(&self) -> Command {
        let mut command = self.cargo();
        command.args(["test", "--package", "speed", "--no-run"]);
        command
    }

    fn plain_binary(&self) -> io::Result<PathBuf> {
        let output = finish(self.plain_build().arg("--message-format=json"))?;
        let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
        (messages.flatten())
            .find_map(|message| message["executable"].as_str().map(PathBuf::from))
            .ok_or_else(|| io::Error::other("Cargo built no test binary"))
    }

    fn pattrack(&self, words: &str) -> Command {
        let mut command = self.command(PATTRACK);
        command.args(["pattrack", "test", "--package", "speed"]);
        command.args(words.split(' '));
        command
    }

    /// The seconds that a search of `test` takes for each run, with one run at a time, and with
    /// `memory` on or off.
    fn time_of_a_run(&self, test: &str, runs: usize, memory: &str) -> io::Result<f64> {
        let words = format!(
            "--format json --runs {runs} --memory {memory} -- --exact {test} --test-threads 1"
        );
        let report: Value = serde_json::from_slice(&finish(&mut self.pattrack(&words))?.stdout)?;
        let result = &report["tests"][0];
        let is_whole = result["result"] == "passed" && result["runs"] == runs;
        let seconds = result["seconds"].as_f64().filter(|_| is_whole);
        let seconds = seconds.ok_or_else(|| io::Error::other(format!("not searched: {report}")))?;
        Ok(seconds / runs as f64)
    }
}

/// Runs `command`, which must succeed.
fn finish(command: &mut Command) -> io::Result<Output> {
    let output = command.stdin(Stdio::null()).output()?;
    match output.status.success() {
        true => Ok(output),
        false => Err(io::Error::other(format!("{command:?} failed: {output:?}"))),
    }
}

/// The wall time of `command`.
fn seconds(command: &mut Command) -> io::Result<f64> {
    let started = Instant::now();
    finish(command)?;
    Ok(started.elapsed().as_secs_f64())
}
