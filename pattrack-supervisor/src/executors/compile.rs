//! The compiler's wrapper, for a crate that is edited.

use std::env;
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use super::copy::Package;

/// The variable that is set if tokio is to be able to start workers.
pub(crate) const WORKERS: &str = "PATTRACK_NEEDS_WORKERS";

const WORKERS_FEATURE: &str = r#"feature="rt-multi-thread""#;

/// Runs `command` on an edited copy of its crate, which is kept below `folder`, and gives its status.
/// It gives none if the original is to be compiled.
pub(crate) fn compile(command: &Command, folder: &Path) -> io::Result<Option<ExitStatus>> {
    let Some(package) = package() else {
        return Ok(None);
    };
    let words: Vec<OsString> = command.get_args().map(Into::into).collect();
    let has = |word: &str| words.iter().any(|it| it == word);
    // Cargo gives a member of the workspace by a relative path. It is the user's own code, whose tests
    // may count its polls. Without a target, the crate is for a build script, and has no hooks.
    let root = package.folder.join("src/lib.rs");
    let place = words.iter().position(|word| Path::new(word) == root);
    let recipe = package
        .recipe()
        .filter(|it| has("--target") && (!it.needs_std || has(r#"feature="std""#)));
    let Some((place, Ok(mut copy))) = place.zip(recipe.map(|recipe| package.edit(recipe))) else {
        return Ok(None);
    };
    let mut words = words.to_vec();
    if has(r#"feature="rt""#) && !has(WORKERS_FEATURE) && package.has_workers_of_its_own() {
        words.extend(
            env::var_os(WORKERS)
                .map(|_| ["--cfg".into(), WORKERS_FEATURE.into()])
                .into_iter()
                .flatten(),
        );
        // Cargo then builds it again whenever that variable changes.
        copy.extend_module(&format!(
            "const _: Option<&str> = option_env!({WORKERS:?});\n"
        ));
    }
    let path = copy.write(folder)?;
    words[place] = path.join("src/lib.rs").into();
    let mut remap = OsString::from("--remap-path-prefix=");
    remap.extend([path.as_os_str(), "=".as_ref(), package.folder.as_os_str()]);
    words.push(remap);

    let mut edited = Command::new(command.get_program());
    for (name, _) in command.get_envs().filter(|(_, value)| value.is_none()) {
        edited.env_remove(name);
    }
    let status = run_quietly_unless_it_succeeds(edited.args(words))?;
    // A compiler that was interrupted says nothing of the copy.
    copy.set_refused(folder, status.code() == Some(1))?;
    Ok((status.code() != Some(1)).then_some(status))
}

/// The package that Cargo is building.
fn package() -> Option<Package> {
    Some(Package {
        name: env::var("CARGO_PKG_NAME").ok()?,
        version: env::var("CARGO_PKG_VERSION").ok()?,
        folder: env::var_os("CARGO_MANIFEST_DIR")?.into(),
    })
}

/// Errors in a copy are not the user's, so its diagnostics are held back. That it has written its
/// metadata is passed on at once, since Cargo starts on the next crates then.
fn run_quietly_unless_it_succeeds(command: &mut Command) -> io::Result<ExitStatus> {
    let mut child = command.stderr(Stdio::piped()).spawn()?;
    let mut held = Vec::new();
    for line in child
        .stderr
        .take()
        .into_iter()
        .flat_map(|it| BufReader::new(it).split(b'\n'))
    {
        let line = [line?, b"\n".to_vec()].concat();
        match line.starts_with(br#"{"$message_type":"artifact""#) {
            true => io::stderr().write_all(&line)?,
            false => held.extend(line),
        }
    }
    let status = child.wait()?;
    if status.success() {
        io::stderr().write_all(&held)?;
    }
    Ok(status)
}
