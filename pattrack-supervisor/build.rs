//! Compiles the hooks into the shared library that `cargo-pattrack` carries inside itself.
//!
//! Cargo cannot make a binary depend on a shared library, so this calls `rustc` itself. That also
//! gives the library its own settings, whatever the profile is.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// The command that compiles the crate in `folder`.
fn rustc(name: &str, folder: &str, out: &Path) -> Command {
    let source = Path::new(folder).join("src");
    println!("cargo::rerun-if-changed={}", source.display());
    let mut command = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    command
        .arg(source.join("lib.rs"))
        .args(["--crate-name", name, "--target", &variable("TARGET")])
        .args(["--edition=2024", "--cap-lints=allow", "-Copt-level=3"])
        .args(["-Ccodegen-units=1", "-Cpanic=abort"])
        // Stacks are walked, and panics unwind, through the hooks' frames.
        .args(["-Cforce-frame-pointers=yes", "-Cforce-unwind-tables=yes"])
        .arg(format!("--remap-path-prefix={folder}={name}"))
        .arg("--out-dir")
        .arg(out);
    if let Ok(linker) = env::var("RUSTC_LINKER") {
        command.arg(format!("-Clinker={linker}"));
    }
    command
}

fn run(command: &mut Command) {
    let status = command.status().expect("rustc could not be started");
    assert!(status.success(), "the hooks did not compile: {command:?}");
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_hooks)");
    println!("cargo::rustc-env=HOOKS_TARGET={}", variable("TARGET"));
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it"));
    let [os, environment, arch, width, endian] = ["OS", "ENV", "ARCH", "POINTER_WIDTH", "ENDIAN"]
        .map(|name| variable(&format!("CARGO_CFG_TARGET_{name}")));
    if !pattrack_hooks::supports(&os, &environment, &arch) || width != "64" || endian != "little" {
        return fs::write(out.join("libpattrack_hooks.so"), []).expect("OUT_DIR is writable");
    }
    println!("cargo::rustc-cfg=has_hooks");

    let scheduler = pattrack_scheduler::MANIFEST_DIR;
    run(rustc("pattrack_scheduler", scheduler, &out).arg("--crate-type=rlib"));
    run(rustc("pattrack_hooks", pattrack_hooks::MANIFEST_DIR, &out)
        .args(["--crate-type=cdylib", "--cfg=pattrack_export", "-Clto"])
        .args(["-Cstrip=debuginfo", "--extern=pattrack_scheduler", "-L"])
        .arg(&out));
}
