//! The instrumented build.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use super::command::{Artifact, CargoError, Message, cargo, messages, succeed};
use super::hooking::{Hooking, Progress};
use pattrack_search::hash;

use super::probe::probe;
use super::runner::{self, Invocation};
use super::workspace::Workspace;
use super::wrapper::Steps;
use crate::executors::{self, Package, Unsupported};
use crate::options::CargoOptions;
use crate::program::Hooks;

/// Reports need lines and inlined frames, and a debugger the rest, whatever the profile says.
const DEBUG_FLAGS: [&str; 3] = ["-Cdebuginfo=2", "-Cstrip=none", "-Csplit-debuginfo=off"];

/// The folder, below ours, that has the edited copies of executors.
const EXECUTORS: &str = "executors";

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
    /// The executors in the build whose tasks cannot be searched.
    pub(crate) unsupported: Vec<Unsupported>,
    pub(crate) hooking: Hooking,
    pub(crate) path: PathBuf,
    pub(crate) directory: PathBuf,
    /// What Cargo adds to our own environment.
    pub(crate) env: Vec<(OsString, OsString)>,
    /// The words that come before its path, if the user has set a runner.
    pub(crate) runner: Vec<OsString>,
    /// Whether its package has another target of the same name.
    pub(crate) has_namesake: bool,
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
    /// What tells it from the workspace's other binaries: `package::target`, with its kind if need be.
    pub(crate) fn id(&self) -> String {
        let kind = (self.has_namesake && self.kind != TargetKind::Lib).then(|| self.kind.word());
        let kind = kind.map(|kind| format!("{kind}/")).unwrap_or_default();
        format!("{}::{kind}{}", self.package, self.target)
    }

    pub(crate) fn is_integration_test(&self) -> bool {
        self.kind == TargetKind::Test
    }

    /// The value of a variable in the environment of its tests.
    pub(crate) fn variable(&self, name: &str) -> Option<OsString> {
        let own = self.env.iter().find(|it| it.0 == name);
        own.map(|it| it.1.clone()).or_else(|| env::var_os(name))
    }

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
    workspace: &'a Workspace,
    folder: PathBuf,
    hooking: Hooking,
    /// What we add to Cargo's environment, and keep from the tests.
    env: Vec<(OsString, OsString)>,
}

impl<'a> Build<'a> {
    /// Builds the selected targets with `hooks`, while Cargo shows its progress.
    /// It `hooks_calls` only if it must, since that slows every function of the workspace. If it
    /// `needs_workers`, tokio can start them whatever its features are.
    pub(crate) fn run(
        options: &'a CargoOptions,
        hooks: &Hooks,
        workspace: &'a Workspace,
        (hooks_calls, needs_workers): (bool, bool),
        (hooking, tell): (Hooking, &(dyn Fn(Progress<'_>) + Sync)),
    ) -> Result<Self, CargoError> {
        let folder = workspace.our_folder();
        let configuration = probe(&folder.join("probe"), &workspace.root, options)?;
        if configuration.toolchain.target != Hooks::TARGET {
            return Err(CargoError::OtherTarget {
                wanted: configuration.toolchain.target,
                available: Hooks::TARGET,
            });
        } else if let Some(flag) = configuration.static_linking() {
            return Err(CargoError::StaticLinking(flag.clone()));
        }
        let mut rustflags = configuration.rustflags;
        let steps = Steps {
            inner: configuration.wrapper.into(),
            host_flags: match configuration.names_target {
                true => Vec::new(),
                false => rustflags.clone(),
            },
            executors: Some(folder.join(EXECUTORS)),
            ..Steps::default()
        };
        rustflags.extend(DEBUG_FLAGS.map(str::to_owned));
        // Cargo must build again if another version of this program edits executors differently.
        rustflags.push(format!(
            "--cfg=pattrack_edits_{:x}",
            executors::fingerprint()
        ));
        let (hooking, sysroot) = hooking.with(&configuration.toolchain, &folder, tell);
        if let Some(sysroot) = &sysroot {
            sysroot.apply_to(&mut rustflags);
        }
        rustflags
            .extend(hooks.rustflags(&configuration.toolchain.version, hooking == Hooking::Memory));
        // Cargo does not know of the wrapper's flags, and would not build again if they changed.
        let folder = folder.join(match &steps.host_flags[..] {
            [] => "build".to_owned(),
            flags => format!("build-{:08x}", hash(flags.join("\x1f").as_bytes())),
        });
        let mut env = vec![
            (
                "CARGO_ENCODED_RUSTFLAGS".into(),
                rustflags.join("\x1f").into(),
            ),
            ("CARGO_BUILD_BUILD_DIR".into(), folder.clone().into()),
        ];
        env.extend(steps.for_all()?);
        env.extend(needs_workers.then(|| (executors::WORKERS.into(), "1".into())));
        // That std has no bitcode left for LTO, which would also give the rest a second round of hooks.
        if sysroot.is_some() {
            let name = format!(
                "CARGO_PROFILE_{}_LTO",
                options.profile().to_uppercase().replace('-', "_")
            );
            env.push((name.into(), "off".into()));
        }
        if hooks_calls {
            let steps = Steps {
                hooks_calls,
                ..Steps::default()
            };
            env.extend(steps.for_workspace()?);
        }
        let build = Self {
            options,
            workspace,
            folder,
            hooking,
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
        let command = || {
            let mut command = self.command();
            // That is Cargo's own choice, less the doctests.
            command.args(self.options.targets().is_empty().then_some("--tests"));
            command
        };
        let said = succeed(command().args(["--no-run", "--verbose", "--color=never"]))?.stderr;
        let said = String::from_utf8_lossy(&said);
        let ask = |setting: Option<&String>| {
            let mut command = command();
            command.args(setting.into_iter().flat_map(|it| ["--config", it]));
            messages(command.envs([runner::variable(Hooks::TARGET)]))
        };
        let settings = runner::settings(Hooks::TARGET);
        let messages = match self.options.has_config() {
            true => ask(Some(&settings[0])).or_else(|_| ask(Some(&settings[1])))?,
            false => ask(None)?,
        };
        let (mut artifacts, mut binaries) = (Vec::<Artifact>::new(), Vec::new());
        for message in messages {
            match message {
                Message::CompilerArtifact(artifact) => artifacts.push(artifact),
                Message::Invocation(invocation) => {
                    let path = Some(&invocation.binary);
                    let artifact = artifacts.iter().find(|it| it.executable.as_ref() == path);
                    let artifact = artifact.ok_or(CargoError::Silent("what it built"))?;
                    let runner = runner::users(&said, &invocation.binary);
                    binaries.push(self.binary(artifact, invocation, runner)?);
                }
                _ => {}
            }
        }
        let unsupported = Vec::from_iter(artifacts.iter().filter_map(|it| self.unsupported(it)));
        for binary in &mut binaries {
            binary.unsupported.clone_from(&unsupported);
        }
        Ok(binaries)
    }

    /// Why the tasks of `artifact` go unsearched, if it is an executor and no member of the workspace.
    fn unsupported(&self, artifact: &Artifact) -> Option<Unsupported> {
        let folder = artifact.manifest_path.parent()?;
        let package = Package {
            name: artifact.target.name.replace('_', "-"),
            version: artifact.package_id.rsplit(['@', '#']).next()?.to_owned(),
            folder: folder.to_owned(),
        };
        let is_member = self.workspace.members().any(|member| member == folder);
        (!is_member).then(|| package.unsupported(&self.workspace.our_folder().join(EXECUTORS)))?
    }

    fn binary(
        &self,
        artifact: &Artifact,
        invocation: Invocation,
        runner: Vec<OsString>,
    ) -> Result<Binary, CargoError> {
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
            !self.env.contains(entry)
                && *entry != runner::variable(Hooks::TARGET)
                && env::var_os(&entry.0).as_ref() != Some(&entry.1)
        });
        Ok(Binary {
            package: package.unwrap_or_default().to_owned(),
            manifest: artifact.manifest_path.clone(),
            target: target.name.clone(),
            kind,
            source: target.src_path.clone(),
            has_doctests: target.doctest,
            harness,
            unsupported: Vec::new(),
            hooking: self.hooking,
            path: invocation.binary,
            directory: invocation.directory,
            env,
            runner,
            has_namesake: self
                .workspace
                .count_targets(&artifact.manifest_path, &target.name)
                > 1,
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
