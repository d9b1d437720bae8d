//! Real Cargo projects that depend on pattrack, with their sources in `tests/projects`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The two lines that a user adds.
const ADOPTED: &str = r#"
[dependencies]
pattrack = { path = ROOT }
[dev-dependencies]
pattrack = { path = ROOT, features = ["test"] }
"#;

struct Project(PathBuf);

/// How a command ended, and all that it printed.
struct Ran {
    success: bool,
    output: String,
}

impl Project {
    /// A package whose library is `tests/projects/{source}.rs`.
    fn new(source: &str, edition: u32, dependencies: &str) -> Self {
        Self::empty(source, edition, dependencies).with("src/lib.rs", source)
    }

    fn empty(name: &str, edition: u32, dependencies: &str) -> Self {
        let name = format!("{name}_{edition}");
        let project = Self(scratch().join(&name));
        let dependencies = dependencies.replace("ROOT", &serde_json::to_string(ROOT).unwrap());
        let manifest = format!(
            "[workspace]\n[package]\nname = \"{name}\"\nedition = \"{edition}\"\n{dependencies}"
        );
        fs::create_dir_all(&project.0).unwrap();
        fs::write(project.0.join("Cargo.toml"), manifest).unwrap();
        // The same versions as ours are the ones that are sure to be there offline.
        let lock = Path::new(ROOT).join("Cargo.lock");
        fs::copy(lock, project.0.join("Cargo.lock")).unwrap();
        project
    }

    fn with(self, path: &str, source: &str) -> Self {
        let source = Path::new(ROOT).join(format!("tests/projects/{source}.rs"));
        self.with_text(path, &fs::read_to_string(source).unwrap())
    }

    fn with_text(self, path: &str, text: &str) -> Self {
        let path = self.0.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
        self
    }

    fn cargo(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// With clippy in place of rustc. `cargo clippy` would compile each dependency once more.
    fn linted(&self, arguments: &str) -> Ran {
        let mut command = self.command(arguments);
        Ran::of(command.env("RUSTC_WORKSPACE_WRAPPER", "clippy-driver"))
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with("PATTRACK_") {
                command.env_remove(name);
            }
        }
        command
            .args(arguments.split(' '))
            .current_dir(&self.0)
            .env("CARGO_TARGET_DIR", scratch().join("target"))
            .env("CARGO_NET_OFFLINE", "true")
            .env("CARGO_TERM_COLOR", "never")
            // With these, each dependency is compiled once, for the host and the target alike.
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("CARGO_INCREMENTAL", "0");
        command
    }
}

fn scratch() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("projects")
}

impl Ran {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            success: output.status.success(),
            output: String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned(),
        }
    }

    #[track_caller]
    fn succeeds(self) -> Self {
        assert!(self.success, "{}", self.output);
        self
    }

    #[track_caller]
    fn fails(self) -> Self {
        assert!(!self.success, "{}", self.output);
        self
    }

    #[track_caller]
    fn prints(self, text: &str) -> Self {
        assert!(self.output.contains(text), "no `{text}`:\n{}", self.output);
        self
    }
}

#[test]
fn plain_cargo_test_reports_a_predicted_violation() {
    for edition in [2021, 2024] {
        Project::new("buffer", edition, ADOPTED)
            .cargo("test")
            .fails()
            .prints("predicted violation")
            .prints("close(b) -> write(b)")
            .prints("lib.rs:19")
            .prints("lib.rs:26")
            .prints("1 passed; 1 failed; 2 ignored");
    }
}

#[test]
fn every_macro_is_free_of_warnings_in_both_modes() {
    for edition in [2021, 2024] {
        let project = Project::new("every_macro", edition, ADOPTED);
        project.linted("build").succeeds();
        project.linted("test --lib").succeeds().prints("2 passed");
    }
}

#[test]
fn a_plain_build_compiles_two_crates_and_evaluates_no_key() {
    let project = Project::empty("off", 2024, ADOPTED).with("src/main.rs", "off");
    let build = project.cargo("build --message-format=json").succeeds();
    let messages = build.output.lines().map(serde_json::from_str);
    let mut crates: Vec<String> = messages
        .filter_map(Result::<serde_json::Value, _>::ok)
        .filter(|message| message["reason"] == "compiler-artifact")
        .map(|message| message["target"]["name"].as_str().unwrap().to_owned())
        .filter(|name| name != "off_2024")
        .collect();
    crates.sort();
    assert_eq!(crates, ["pattrack", "pattrack_macros"]);

    let run = project.cargo("run").succeeds();
    run.prints("0 keys evaluated, 0 bytes in an Id");
}

#[test]
fn the_shared_collections_work_in_a_plain_build() {
    Project::empty("shared", 2024, ADOPTED)
        .with("src/main.rs", "shared")
        .cargo("run")
        .succeeds()
        .prints(r#"6 [2] [("visits", 2)]"#);
}

#[test]
fn a_build_dependency_with_test_on_leaves_the_library_off() {
    let dependencies = ADOPTED.replace("dev-dependencies", "build-dependencies");
    Project::empty("off", 2021, &dependencies)
        .with("build.rs", "off")
        .with("src/main.rs", "off")
        .cargo("run")
        .succeeds()
        .prints("0 keys evaluated, 0 bytes in an Id");
}

#[test]
fn keys_are_checked_in_both_modes() {
    let project = Project::new("bad_keys", 2024, ADOPTED);
    for command in ["build", "test --lib"] {
        let build = project.cargo(command).fails();
        build
            .prints("f32")
            .prints("f64")
            .prints("no field `absent`");
    }
}

#[test]
fn no_event_can_take_the_name_of_a_built_in_one() {
    let project = Project::empty("built_in", 2024, ADOPTED).with("examples/list.rs", "built_in");
    let project = project.with_text("src/lib.rs", "");
    let list = project.cargo("run --quiet --example list").succeeds();
    let list = list.prints("Mutex::lock").output;
    let names = Vec::from_iter(list.lines().filter_map(|line| line.strip_prefix("event ")));

    let events = Vec::from_iter(
        names
            .iter()
            .map(|name| format!("pattrack::event!({name});")),
    );
    let source = format!("pub fn collide() {{\n{}\n}}", events.join("\n"));
    let build = project.with_text("src/lib.rs", &source).cargo("build");
    for name in names {
        let (qualifier, _) = name.split_once("::").expect("built-in names are qualified");
        assert!(
            build
                .output
                .contains(&format!("`{qualifier}::…` are pattrack's own")),
            "`{qualifier}` is missing from `BUILT_IN` in pattrack-macros"
        );
    }
}

#[test]
fn the_loom_option_asks_for_its_feature() {
    Project::empty("without_loom", 2024, ADOPTED)
        .with_text(
            "src/lib.rs",
            "#[pattrack::pattern_test(loom)] fn modelled() {}",
        )
        .cargo("test")
        .fails()
        .prints(r#"features = ["test", "loom"]"#);
}

#[test]
fn a_forgotten_test_feature_is_an_error_in_test_builds_alone() {
    let project = Project::new("forgotten", 2024, "[dependencies]\npattrack.path = ROOT");
    project.cargo("build").succeeds();
    let test = project.cargo("test").fails();
    test.prints("[dev-dependencies]")
        .prints(r#"features = ["test"]"#);
}

#[test]
fn a_test_is_checked_against_the_protocol_of_a_library_that_renames_pattrack() {
    let renamed = ADOPTED.replace("pattrack = {", r#"probe = { package = "pattrack","#);
    let project = Project::new("library", 2021, &renamed).with("tests/client.rs", "client");
    project.cargo("build").succeeds();
    project
        .cargo("test --test client")
        .fails()
        .prints("SEND_AFTER_SHUTDOWN")
        .prints("Join the senders first.")
        .prints("test sends_first ... ok")
        .prints("test sends_meanwhile ... FAILED");
}
