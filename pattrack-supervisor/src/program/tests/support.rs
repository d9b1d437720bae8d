use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, LazyLock};
use std::time::Duration;
use std::{env, fs};

use pattrack_hooks::protocol::KnownFunction;
use pattrack_scheduler::{Method, Plan, Policy, Sample, Weight};
use pattrack_search::{DEFAULT_MAX_DELAY, Executor, Recording};

use crate::code::Code;
use crate::landmarks::LandmarkFile;
use crate::program::{Detail, Hooks, Launch, Program, Run};
use crate::sysroot::{Sysroot, Toolchain};

pub(super) static PROGRAMS: LazyLock<PathBuf> =
    LazyLock::new(|| compile("main", "programs", |_| ()));
pub(super) static EARLY: LazyLock<PathBuf> = LazyLock::new(|| compile("early", "early", |_| ()));

fn folder() -> PathBuf {
    Path::new(env!("OUT_DIR")).join("fixtures")
}

fn rustc() -> Command {
    Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
}

/// Those of a build in which std and plain accesses have hooks.
pub(super) fn rustflags() -> Vec<String> {
    let says = |flag| String::from_utf8(rustc().arg(flag).output().unwrap().stdout).unwrap();
    let toolchain = Toolchain {
        rustc: rustc().get_program().into(),
        version: says("-vV").replace('\n', " "),
        sysroot: says("--print=sysroot").trim().into(),
        target: Hooks::TARGET.into(),
    };
    let mut flags = Vec::new();
    Sysroot::of(&toolchain, &folder(), &|_| ())
        .unwrap()
        .apply_to(&mut flags);
    flags.extend(
        Hooks::install(&folder())
            .unwrap()
            .rustflags(&toolchain.version, true),
    );
    flags
}

/// Compiles a fixture into the binary `name`, with the flags as `change` leaves them.
pub(super) fn compile(fixture: &str, name: &str, change: impl FnOnce(&mut Vec<String>)) -> PathBuf {
    let (folder, mut flags) = (folder(), rustflags());
    change(&mut flags);
    let scratch = tempfile::tempdir_in(&folder).unwrap();
    let status = rustc()
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/hooks"))
        .args(["--test", "--edition=2024", &format!("{fixture}.rs"), "-o"])
        .arg(scratch.path().join(name))
        .args(flags)
        .status();
    assert!(status.unwrap().success());
    fs::rename(scratch.path().join(name), folder.join(name)).unwrap();
    LandmarkFile::write(&folder.join(name), true).unwrap();
    folder.join(name)
}

/// Compiles `library.c` with these flags, into the shared library `name`.
pub(super) fn compile_library(name: &str, flags: &[&str]) -> String {
    fs::create_dir_all(folder()).unwrap();
    let path = folder().join(format!("lib{name}.so"));
    let source = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/hooks/library.c"
    );
    let mut command = Command::new("cc");
    command
        .args(["-shared", "-fPIC", "-pthread", source, "-o"])
        .arg(&path)
        .args(flags);
    assert!(command.status().unwrap().success());
    path.to_str().unwrap().to_owned()
}

pub(super) fn launch(test: &str) -> Launch {
    launch_in(&PROGRAMS, test)
}

pub(super) fn launch_in(binary: &Path, test: &str) -> Launch {
    let known = Code::new(binary, Vec::new()).known_functions();
    Launch {
        binary: binary.into(),
        test: test.into(),
        directory: env!("OUT_DIR").into(),
        env: vec![
            (
                KnownFunction::VARIABLE.into(),
                KnownFunction::write_all(&known).into(),
            ),
            LandmarkFile::of(binary).variable(),
        ],
        cpus: 11,
        time_limit: Duration::from_secs(120),
        ..Launch::default()
    }
}

/// The names of the programs in a module.
pub(super) fn tests_in(module: &str) -> Vec<String> {
    let list = Command::new(&*PROGRAMS).args(["--list", module]).output();
    let list = String::from_utf8(list.unwrap().stdout).unwrap();
    let names = list.lines().filter_map(|line| line.strip_suffix(": test"));
    let names: Vec<String> = names.map(String::from).collect();
    assert!(!names.is_empty(), "{module} has no tests");
    names
}

/// The default plan, and then random ones that may switch around any operation.
pub(super) fn plans(count: u64) -> impl Iterator<Item = Plan> {
    let sample = |seed| Sample {
        chances: Default::default(),
        method: if seed % 4 == 0 {
            Method::Pct
        } else {
            Method::Pos
        },
        seed,
        weights: Arc::default(),
        new_site: Weight {
            before: 4096,
            after: 4096,
            ..Weight::default()
        },
        on_conflict: u16::MAX,
        overlaps: true,
        wakes_spuriously: true,
    };
    let policies = (1..count).map(sample).map(Policy::Sample);
    let plans = [Plan::default()].into_iter().chain(policies.map(Plan::new));
    plans.map(|plan| Plan {
        max_delay: DEFAULT_MAX_DELAY,
        fast_forward: true,
        ..plan
    })
}

/// One run by the default plan.
pub(super) fn run(test: &str) -> Recording<Run> {
    let mut program = Program::start(&launch(test)).unwrap();
    program.execute(&Plan::default()).unwrap()
}

pub(super) fn details(recording: &Recording<Run>) -> Vec<Detail> {
    recording.trace.details().collect()
}

/// What runs of different processes have in common, even if those have different addresses.
pub(super) fn outline(recording: &Recording<Run>) -> Vec<impl PartialEq + std::fmt::Debug + use<>> {
    let key = |it: &Detail| recording.summary.sites[it.site.0 as usize].key;
    let events = recording.trace.details();
    events
        .map(|it| (it.thread, key(&it), it.op, it.time))
        .collect()
}
