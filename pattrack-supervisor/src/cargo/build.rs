//! The instrumented build.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use super::command::{Artifact, CargoError, Message, cargo, messages};
use super::probe::probe;
use super::runner::{self, Invocation};
use super::wrapper;
use crate::options::CargoOptions;
use crate::program::Hooks;

/// Reports need lines and inlined frames, and a debugger the rest, whatever the profile says.
const DEBUG_FLAGS: [&str; 3] = ["-Cdebuginfo=2", "-Cstrip=none", "-Csplit-debuginfo=off"];

/// A test binary, and how `cargo test` would start it.
pub(crate) struct Binary {
    pub(crate) package: String,
    pub(crate) manifest: PathBuf,
    /// The name of its target.
    pub(crate) target: String,
    pub(crate) kind: TargetKind,
    /// The target's main source file.
    pub(crate) source: PathBuf,
    pub(crate) has_doctests: bool,
    pub(crate) harness: Harness,
    pub(crate) path: PathBuf,
    pub(crate) directory: PathBuf,
    /// What Cargo adds to our own environment.
    pub(crate) env: Vec<(OsString, OsString)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TargetKind {
    Lib,
    Bin,
    Test,
    Example,
    Bench,
}

impl TargetKind {
    /// Its word in a manifest, and in Cargo's options.
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Lib => "lib",
            Self::Bin => "bin",
            Self::Test => "test",
            Self::Example => "example",
            Self::Bench => "bench",
        }
    }
}

/// What runs a binary's tests.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Harness {
    Libtest,
    /// Libtest, but in a procedural macro's crate, which Cargo builds without our flags.
    Uninstrumented,
    /// The target's own `main`.
    Custom,
}

impl Binary {
    /// The words that have Cargo choose this target.
    pub(crate) fn selector(&self) -> Vec<String> {
        let option = format!("--{}", self.kind.word());
        match self.kind {
            TargetKind::Lib => vec![option],
            _ => vec![option, self.target.clone()],
        }
    }
}

/// A build that is done.
pub(crate) struct Build<'a> {
    options: &'a CargoOptions,
    folder: PathBuf,
    /// What we add to Cargo's environment, and keep from the tests.
    env: Vec<(OsString, OsString)>,
}

impl<'a> Build<'a> {
    /// Builds the selected targets with `hooks`, below `folder`, while Cargo shows its progress.
    /// It `hooks_calls` only if it must, since that slows every function of the workspace.
    pub(crate) fn run(
        options: &'a CargoOptions,
        hooks: &Hooks,
        folder: &Path,
        hooks_calls: bool,
    ) -> Result<Self, CargoError> {
        let configuration = probe(&folder.join("probe"), options)?;
        if configuration.target != Hooks::TARGET {
            return Err(CargoError::OtherTarget {
                wanted: configuration.target,
                available: Hooks::TARGET,
            });
        }
        let mut rustflags = configuration.rustflags;
        rustflags.extend(DEBUG_FLAGS.map(str::to_owned));
        rustflags.extend(hooks.rustflags(&configuration.compiler));
        let (name, runner) = runner::variable(Hooks::TARGET);
        let folder = folder.join("build");
        let mut env = vec![
            (
                "CARGO_ENCODED_RUSTFLAGS".into(),
                rustflags.join("\x1f").into(),
            ),
            ("CARGO_BUILD_BUILD_DIR".into(), folder.clone().into()),
            (name.into(), runner.into()),
        ];
        if hooks_calls {
            let path = "/proc/self/exe".into();
            env.extend(wrapper::variables().map_err(|source| CargoError::File { path, source })?);
        }
        let build = Self {
            options,
            folder,
            env,
        };

        let mut command = build.command();
        command.arg("--no-run").stderr(Stdio::inherit());
        command.args(options.quiet.then_some("--quiet"));
        command.args((0..options.verbose).map(|_| "--verbose"));
        command.args(options.color.map(|when| format!("--color={when}")));
        messages(&mut command)?;
        Ok(build)
    }

    fn command(&self) -> Command {
        let mut command = cargo("test");
        // With a target named, build scripts and procedural macros are not instrumented.
        command.args(self.options.build());
        command.args(["--target", Hooks::TARGET]);
        command.arg("--target-dir").arg(&self.folder);
        command.envs(self.env.iter().cloned());
        command
    }

    /// The test binaries, in the order that `cargo test` runs them.
    pub(crate) fn binaries(&self) -> Result<Vec<Binary>, CargoError> {
        let mut command = self.command();
        // That is Cargo's own choice, less the doctests.
        command.args(self.options.targets().is_empty().then_some("--tests"));
        let (mut artifacts, mut binaries) = (Vec::<Artifact>::new(), Vec::new());
        for message in messages(&mut command)? {
            match message {
                Message::CompilerArtifact(artifact) => artifacts.push(artifact),
                Message::Invocation(invocation) => {
                    let path = Some(&invocation.binary);
                    let artifact = artifacts.iter().find(|it| it.executable.as_ref() == path);
                    let artifact = artifact.ok_or(CargoError::Silent("what it built"))?;
                    binaries.push(self.binary(artifact, invocation)?);
                }
                _ => {}
            }
        }
        Ok(binaries)
    }

    fn binary(&self, artifact: &Artifact, invocation: Invocation) -> Result<Binary, CargoError> {
        use TargetKind::{Bench, Bin, Example, Lib, Test};
        let target = &artifact.target;
        let is = |word: &str| target.kind.iter().any(|kind| kind == word);
        let kind = [Bin, Test, Example, Bench]
            .into_iter()
            .find(|it| is(it.word()));
        let kind = kind.unwrap_or(Lib);

        let manifest = read_manifest(&artifact.manifest_path)?;
        let entry = match manifest.get(kind.word()) {
            Some(toml::Value::Array(entries)) => entries.iter().find(|entry| {
                entry.get("name").and_then(toml::Value::as_str) == Some(&target.name)
            }),
            entry => entry,
        };
        let harness = match entry.and_then(|entry| entry.get("harness")?.as_bool()) {
            Some(false) => Harness::Custom,
            _ if is("proc-macro") => Harness::Uninstrumented,
            _ => Harness::Libtest,
        };
        let package = manifest
            .get("package")
            .and_then(|it| it.get("name")?.as_str());

        let mut env = invocation.env;
        env.retain(|entry| {
            !self.env.contains(entry) && env::var_os(&entry.0).as_ref() != Some(&entry.1)
        });
        Ok(Binary {
            package: package.unwrap_or_default().to_owned(),
            manifest: artifact.manifest_path.clone(),
            target: target.name.clone(),
            kind,
            source: target.src_path.clone(),
            has_doctests: target.doctest,
            harness,
            path: invocation.binary,
            directory: invocation.directory,
            env,
        })
    }
}

/// Cargo's messages do not say whether a target has `harness = false`.
fn read_manifest(path: &Path) -> Result<toml::Table, CargoError> {
    let text = fs::read_to_string(path).map_err(|source| CargoError::File {
        path: path.to_owned(),
        source,
    })?;
    text.parse().map_err(|source| CargoError::Manifest {
        path: path.to_owned(),
        source: Box::new(source),
    })
}
