//! The tests that the options select.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::process::Stdio;
use std::sync::Arc;

use pattrack_hooks::protocol::KnownFunction;
use pattrack_search::{hash, short_hash};

use crate::cargo::{Binary, Harness, Hooking, Workspace};
use crate::children::{self, Kept, Orphans};
use crate::code::Code;
use crate::error::Error;
use crate::hazards::AllowedRaces;
use crate::landmarks::LandmarkFile;
use crate::options::{LibtestOptions, Overrides, Partition, Settings, parse_variable};

use crate::patterns::TestPatterns;
use crate::program::Launch;
use crate::verdict::NotRun;

pub(crate) struct Test {
    pub(crate) binary: Arc<Binary>,
    pub(crate) name: String,
    pub(crate) settings: Settings,
    /// What the command line and the environment say, which outranks the test's attribute.
    pub(crate) overrides: Overrides,
    pub(crate) patterns: TestPatterns,
    /// Why it is not run, if it is not.
    pub(crate) not_run: Option<NotRun>,
    /// Whether `cargo test` would capture what it prints.
    pub(crate) is_captured: bool,
    /// The functions of its binary.
    pub(crate) code: Arc<Code>,
    landmarks: Option<Arc<LandmarkFile>>,
    /// The crates whose races are passed over.
    allow_races: Vec<String>,
}

impl Test {
    /// What tells it from every other test, on any machine.
    fn identity(&self) -> String {
        let Binary {
            package, target, ..
        } = &*self.binary;
        format!(
            "{package} {} {target} {}",
            self.binary.kind.word(),
            self.name
        )
    }

    pub(crate) fn hash(&self) -> u32 {
        hash(self.identity().as_bytes())
    }

    /// What stands for it in a replay token.
    pub(crate) fn short_hash(&self) -> u16 {
        short_hash(self.identity().as_bytes())
    }

    pub(crate) fn is_beside(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.binary, &other.binary)
    }

    pub(crate) fn allowed_races(&self) -> AllowedRaces<'_> {
        AllowedRaces::new(&self.allow_races, &self.binary.path)
    }

    pub(crate) fn launch(&self) -> Launch {
        let mut env = self.binary.env.clone();
        // A test that uses the wrappers would take the token for its own.
        if std::env::var_os("PATTRACK_REPLAY").is_some() {
            env.push(("PATTRACK_REPLAY".into(), "".into()));
        }
        let mut hooks_env = Vec::from_iter(self.patterns.variable());
        let known = KnownFunction::write_all(&self.code.known_functions());
        hooks_env.push((KnownFunction::VARIABLE.into(), known.into()));
        hooks_env.extend(self.landmarks.as_deref().map(LandmarkFile::variable));
        Launch {
            binary: self.binary.path.clone(),
            test: self.name.clone(),
            directory: self.binary.directory.clone(),
            runner: self.binary.runner.clone(),
            is_captured: self.is_captured,
            env,
            hooks_env,
            cpus: self.settings.cpus,
            time_limit: self.settings.timeout,
            keeps_output: false,
            on_hazard: Default::default(),
        }
    }
}

pub(crate) struct Suite {
    /// In the order that `cargo test` lists them.
    pub(crate) tests: Vec<Test>,
    /// The tests of the same binaries that are not selected.
    pub(crate) filtered_out: Vec<Test>,
    /// Whether `cargo test` would go on to doctests.
    pub(crate) has_doctests: bool,
}

impl Suite {
    /// Asks each of `binaries` for its tests. It is an error if none is selected.
    pub(crate) fn select(
        binaries: Vec<Binary>,
        workspace: &Workspace,
        libtest: &LibtestOptions,
        overrides: Overrides,
    ) -> Result<Self, Error> {
        let mut suite = Self {
            tests: Vec::new(),
            filtered_out: Vec::new(),
            has_doctests: binaries.iter().any(|binary| binary.has_doctests),
        };
        for binary in binaries.into_iter().map(Arc::new) {
            let table = workspace.table(&binary.manifest)?;
            let (names, ignored) = match binary.harness {
                // It may not understand `--list`, so the whole target counts as one test.
                Harness::Custom => (vec![binary.target.clone()], Vec::new()),
                _ => (list(&binary, &[])?, list(&binary, &["--ignored"])?),
            };
            let code = Arc::new(Code::new(&binary.path, workspace.crates()));
            let mut settings = overrides.or(table.overrides).or_defaults();
            settings.memory &= binary.hooking == Hooking::Memory;
            let first = suite.tests.len();
            for name in names {
                let is_skipped = table.skip.iter().any(|part| name.contains(part));
                let ignored = (ignored.contains(&name).then_some(NotRun::Ignored))
                    .or(is_skipped.then_some(NotRun::Skipped));
                let tests = match libtest.selects(&name, ignored.is_some()) {
                    true => &mut suite.tests,
                    false => &mut suite.filtered_out,
                };
                tests.push(Test {
                    name,
                    settings,
                    overrides,
                    patterns: TestPatterns::default(),
                    not_run: match binary.harness {
                        Harness::Libtest => ignored.filter(|_| !libtest.runs_ignored()),
                        Harness::Uninstrumented => Some(NotRun::ProcMacro),
                        Harness::Custom => Some(NotRun::CustomHarness),
                    },
                    is_captured: !libtest.nocapture
                        && binary
                            .variable("RUST_TEST_NOCAPTURE")
                            .is_none_or(|it| it == "0"),
                    binary: binary.clone(),
                    code: Arc::clone(&code),
                    landmarks: None,
                    allow_races: table.allow_races.clone(),
                });
            }
            let selected = &mut suite.tests[first..];
            if binary.hooking > Hooking::Crates && selected.iter().any(|it| it.not_run.is_none()) {
                let file = LandmarkFile::write(&binary.path, binary.hooking == Hooking::Memory);
                let file = Arc::new(file.map_err(|it| Error::Landmarks(binary.path.clone(), it))?);
                selected
                    .iter_mut()
                    .for_each(|it| it.landmarks = Some(Arc::clone(&file)));
            }
        }
        let can_run = |test: &Test| test.binary.harness == Harness::Libtest;
        match (
            suite.tests.iter().any(can_run),
            suite.tests.len(),
            suite.filtered_out.len(),
        ) {
            (true, ..) => Ok(suite),
            (false, 0, count @ 1..) => Err(Error::NoMatch(count)),
            (false, ..) => Err(Error::NoTests),
        }
    }

    /// How many of the tests are to be run.
    pub(crate) fn runnable(&self) -> usize {
        self.tests.iter().filter(|it| it.not_run.is_none()).count()
    }

    /// The fewest threads that the environment of any test asks for, which may be from Cargo's `[env]`.
    pub(crate) fn test_threads(&self) -> Result<Option<NonZeroUsize>, Error> {
        const NAME: &str = "RUST_TEST_THREADS";
        let threads =
            |test: &Test| parse_variable(NAME, test.binary.variable(NAME), "a whole number from 1");
        let all: Vec<_> = self.tests.iter().map(threads).collect::<Result<_, _>>()?;
        Ok(all.into_iter().flatten().min())
    }

    /// Keeps only this share of the tests.
    pub(crate) fn partition(&mut self, partition: Partition) {
        let (mut in_binary, mut in_all, mut binary) = (0, 0, None);
        self.retain(|test| {
            if binary.replace(Arc::as_ptr(&test.binary)) != Some(Arc::as_ptr(&test.binary)) {
                in_binary = 0;
            }
            let is_ours = partition.has(in_binary, in_all, test.hash());
            // Tests that are not run cost nothing, and would only make the shares uneven.
            let counts = usize::from(test.not_run.is_none());
            (in_binary, in_all) = (in_binary + counts, in_all + counts);
            is_ours
        });
    }

    /// Keeps only the test that a token with this hash is from, and runs it even if it is ignored.
    pub(crate) fn keep_for_replay(&mut self, hash: u16) -> Result<(), Error> {
        self.retain(|test| test.short_hash() == hash && test.binary.harness == Harness::Libtest);
        match &mut self.tests[..] {
            [] => return Err(Error::ForeignToken),
            [test] => test.not_run = None,
            [one, other, ..] => {
                return Err(Error::AmbiguousToken(one.name.clone(), other.name.clone()));
            }
        }
        Ok(())
    }

    fn retain(&mut self, mut keep: impl FnMut(&Test) -> bool) {
        let (kept, rest): (Vec<_>, Vec<_>) = self.tests.drain(..).partition(|test| keep(test));
        self.tests = kept;
        self.filtered_out.extend(rest);
    }
}

/// The names of a binary's tests. A benchmark counts, since `cargo test` runs it once.
fn list(binary: &Binary, options: &[&str]) -> Result<Vec<String>, Error> {
    list_under(&[], binary, options).or_else(|error| match &binary.runner[..] {
        [] => Err(error),
        runner => list_under(runner, binary, options),
    })
}

fn list_under(
    runner: &[OsString],
    binary: &Binary,
    options: &[&str],
) -> Result<Vec<String>, Error> {
    let words = [runner, &[binary.path.clone().into()]].concat();
    let mut command = children::command(&words[0], Orphans::Killed);
    command
        .args(&words[1..])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command.args(["--list", "--format=terse"]).args(options);
    command
        .current_dir(&binary.directory)
        .envs(binary.env.iter().cloned());
    let output = Kept::spawn(command.stdin(Stdio::null()))
        .and_then(Kept::output)
        .map_err(|source| Error::Start {
            binary: binary.path.clone(),
            source,
        })?;
    if !output.status.success() {
        return Err(Error::List {
            binary: binary.path.clone(),
            output: format!(
                "{}{}",
                String::from_utf8_lossy(&output.stderr),
                output.status
            ),
        });
    }
    let name = |line: &str| {
        let name = line
            .strip_suffix(": test")
            .or(line.strip_suffix(": benchmark"));
        name.map(str::to_owned)
    };
    Ok(String::from_utf8_lossy(&output.stdout)
        .lines()
        .filter_map(name)
        .collect())
}
