//! Real bugs in published crates, each with a test that is built against two versions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::command;
use crate::trial::Twin;

/// An entry of `cases.toml`.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Entry {
    #[serde(rename = "crate")]
    dependency: String,
    buggy: String,
    fixed: String,
    #[serde(default)]
    features: Vec<String>,
    default_features: Option<bool>,
}

pub struct Case {
    pub name: String,
    test: PathBuf,
    entry: Entry,
}

pub fn cases(folder: &Path) -> Result<Vec<Case>> {
    let list = folder.join("cases.toml");
    let read =
        || -> Result<BTreeMap<String, Entry>> { Ok(toml::from_str(&fs::read_to_string(&list)?)?) };
    let entries = read().with_context(|| format!("cannot read {}", list.display()))?;
    let cases = entries.into_iter().map(|(name, entry)| Case {
        test: folder.join(format!("{name}.rs")),
        name,
        entry,
    });
    Ok(cases.collect())
}

impl Case {
    /// A package in the temporary folder, whose library is the test. It is kept for the next time.
    pub fn package(&self, twin: Twin) -> Result<PathBuf> {
        let version = match twin {
            Twin::Buggy => &self.entry.buggy,
            Twin::Fixed => &self.entry.fixed,
        };
        let packages = env::temp_dir().join("pattrack-corpus");
        let folder = packages.join(format!("{}-{version}", self.name));
        let test = fs::read_to_string(&self.test)
            .with_context(|| format!("cannot read {}", self.test.display()))?;
        let test = format!("#![cfg(test)]\n{test}");
        write_if_changed(&folder.join("src/lib.rs"), &test)?;
        // The packages share one target folder, and so the builds of their common dependencies.
        let config = "[build]\ntarget-dir = \"target\"\n";
        write_if_changed(&packages.join(".cargo/config.toml"), config)?;

        let is_new = write_if_changed(&folder.join("Cargo.toml"), &self.manifest(twin))?;
        let pinned = folder.join("pinned");
        if is_new || !pinned.exists() {
            command::stdout(command::cargo(&folder).arg("generate-lockfile"), &[0])?;
            // Only `--precise` takes a version that has been yanked.
            let pin = ["update", &self.entry.dependency, "--precise", version];
            command::stdout(command::cargo(&folder).args(pin), &[0])?;
            fs::write(pinned, "")?;
        }
        Ok(folder)
    }

    fn manifest(&self, twin: Twin) -> String {
        let Entry {
            dependency,
            buggy,
            fixed,
            features,
            default_features,
        } = &self.entry;
        format!(
            "[package]\nname = \"{}_{twin}\"\nedition = \"2021\"\n\n[workspace]\n\n\
             [dependencies.{dependency}]\nversion = \">={buggy}, <={fixed}\"\n\
             features = {features:?}\ndefault-features = {}\n",
            self.name,
            default_features.unwrap_or(true),
        )
    }
}

/// Leaves a file that is already right alone, so that Cargo does not rebuild. Says if it wrote.
fn write_if_changed(path: &Path, text: &str) -> Result<bool> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(false);
    }
    let write = || {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        fs::write(path, text)
    };
    write().with_context(|| format!("cannot write {}", path.display()))?;
    Ok(true)
}
