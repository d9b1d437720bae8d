//! Learning the user's own rustflags, target, compiler and wrapper.
//!
//! Cargo takes rustflags from only the first of four sources that has any, so ours cannot simply be
//! added. Rather than repeat its rules, we have it check an empty package whose build script tells
//! us what it was given.

use std::fs;
use std::path::Path;

use pattrack_formats::save;

use super::command::{CargoError, Message, cargo, messages};
use super::wrapper;
use crate::options::CargoOptions;
use crate::sysroot::Toolchain;

const FILES: [(&str, &str); 3] = [
    (
        "Cargo.toml",
        r#"[package]
name = "pattrack-probe"
version = "0.0.0"
edition = "2021"

[lib]
path = "lib.rs"

[workspace]
"#,
    ),
    ("lib.rs", "//! Empty.\n#![no_std]\n#![allow(warnings)]\n"),
    (
        "build.rs",
        r#"//! Tells cargo-pattrack what Cargo is configured to do.
#![allow(warnings)]

fn main() {
    // There is no such file, so this always runs. Cargo would not notice another wrapper.
    println!("cargo:rerun-if-changed=missing");
    for name in ["TARGET", "CARGO_ENCODED_RUSTFLAGS", "OUT_DIR", "RUSTC_WRAPPER"] {
        // The full stop keeps Cargo from trimming the value.
        println!("cargo:rustc-env=PROBED_{name}={}.", std::env::var(name).unwrap_or_default());
    }
    let rustc = std::env::var_os("RUSTC").unwrap_or_default();
    let version = std::process::Command::new(&rustc).arg("-vV").output();
    let version = version.map(|it| it.stdout).unwrap_or_default();
    let version = String::from_utf8_lossy(&version).replace('\n', " ");
    println!("cargo:rustc-env=PROBED_COMPILER={version}.");
    println!("cargo:rustc-env=PROBED_RUSTC={}.", rustc.to_string_lossy());
    let flags = std::env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let mut command = std::process::Command::new(&rustc);
    let sysroot = command.args(flags.split_terminator('\x1f')).arg("--print=sysroot").output();
    let sysroot = sysroot.map(|it| it.stdout).unwrap_or_default();
    println!("cargo:rustc-env=PROBED_SYSROOT={}.", String::from_utf8_lossy(&sysroot).trim());
}
"#,
    ),
];

/// What a plain `cargo test` would build with.
pub(super) struct Configuration {
    pub(super) rustflags: Vec<String>,
    /// Whether the target is named. Only otherwise do build scripts and macros get the rustflags.
    pub(super) names_target: bool,
    /// The user's `RUSTC_WRAPPER`, or nothing.
    pub(super) wrapper: String,
    pub(super) toolchain: Toolchain,
}

impl Configuration {
    /// The rustflag that has the tests linked statically, if one does.
    pub(super) fn static_linking(&self) -> Option<&String> {
        let flags = || self.rustflags.iter();
        let feature = flags().rfind(|it| it.contains("crt-static"));
        let feature = feature.filter(|it| it.rfind("+crt-static") > it.rfind("-crt-static"));
        let is_static = |word: &str| ["-static", "-static-pie"].contains(&word);
        let is_argument =
            |it: &&String| it.contains("link-arg") && it.split(['=', ' ']).any(is_static);
        feature.or_else(|| flags().find(is_argument))
    }
}

/// Asks Cargo, with a package that is kept in `folder`, for the workspace at `root`.
pub(super) fn probe(
    folder: &Path,
    root: &Path,
    options: &CargoOptions,
) -> Result<Configuration, CargoError> {
    for (name, text) in FILES {
        write_if_different(&folder.join(name), text)?;
    }
    let mut command = cargo("check");
    command.args(options.configuration()).arg("--offline");
    command
        .arg("--manifest-path")
        .arg(folder.join("Cargo.toml"));
    command.arg("--target-dir").arg(folder.join("target"));
    command.env("CARGO_BUILD_BUILD_DIR", folder.join("target"));
    command.envs(wrapper::for_probe(root)?);
    if let Some(target) = &options.target {
        command.args(["--target", target]);
    }
    let told = messages(&mut command)?.into_iter().find_map(|it| match it {
        Message::BuildScriptExecuted { env } => Some(env),
        _ => None,
    });
    let value = |name: &str| {
        let found = told.iter().flatten().find(|(key, _)| key == name);
        let value = found.and_then(|(_, value)| value.strip_suffix('.'));
        value.ok_or(CargoError::Silent("which target and rustflags it uses"))
    };
    let rustflags = value("PROBED_CARGO_ENCODED_RUSTFLAGS")?.split_terminator('\x1f');
    let (target, out) = (value("PROBED_TARGET")?, Path::new(value("PROBED_OUT_DIR")?));
    Ok(Configuration {
        names_target: out.starts_with(folder.join("target").join(target)),
        wrapper: value("PROBED_RUSTC_WRAPPER")?.to_owned(),
        rustflags: rustflags.map(str::to_owned).collect(),
        toolchain: Toolchain {
            rustc: value("PROBED_RUSTC")?.into(),
            version: value("PROBED_COMPILER")?.to_owned(),
            sysroot: value("PROBED_SYSROOT")?.into(),
            target: target.to_owned(),
        },
    })
}

/// Leaves a file's time alone if it can, so that Cargo builds nothing again.
fn write_if_different(path: &Path, text: &str) -> Result<(), CargoError> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    save::write(path.to_owned(), |file| file.write_all(text.as_bytes()))?;
    Ok(())
}
