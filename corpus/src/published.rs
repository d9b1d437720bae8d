//! Real bugs in published crates, each with a test that is built once for each twin.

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
    /// Without one, the twin is the same test with `FIXED` set, which then avoids the bug.
    fixed: Option<String>,
    #[serde(default)]
    features: Vec<String>,
    default_features: Option<bool>,
    /// The test's other dependencies.
    #[serde(default)]
    others: toml::Table,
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
        let is_fixed = matches!(twin, Twin::Fixed);
        let fixed = self.entry.fixed.as_ref().filter(|_| is_fixed);
        let version = fixed.unwrap_or(&self.entry.buggy);
        let packages = env::temp_dir().join("pattrack-corpus");
        let folder = packages.join(format!("{}-{twin}-{version}", self.name));
        let test = fs::read_to_string(&self.test)
            .with_context(|| format!("cannot read {}", self.test.display()))?;
        let mut test = format!("#![cfg(test)]\n{test}");
        if self.entry.fixed.is_none() {
            test += &format!("\nconst FIXED: bool = {is_fixed};\n");
        }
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
            others,
        } = &self.entry;
        let fixed = fixed.as_ref().unwrap_or(buggy);
        let others = others.iter().map(|(name, it)| format!("{name} = {it}\n"));
        let others: String = others.collect();
        format!(
            "[package]\nname = \"{}_{twin}\"\nedition = \"2021\"\n\n[workspace]\n\n\
             [dependencies]\n{others}\n\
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
