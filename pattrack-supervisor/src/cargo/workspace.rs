//! What `cargo metadata` says of the workspace.

use std::path::{Path, PathBuf};

use serde_derive::Deserialize;
use serde_json::Value;

use super::command::{CargoError, Target, cargo, output};
use crate::options::{CargoOptions, ManifestTable, Overrides, Settings, SettingsError};

#[derive(Deserialize)]
pub(crate) struct Workspace {
    #[serde(rename = "workspace_root")]
    pub(crate) root: PathBuf,
    target_directory: PathBuf,
    packages: Vec<Package>,
    #[serde(default)]
    metadata: Value,
}

#[derive(Deserialize)]
struct Package {
    manifest_path: PathBuf,
    targets: Vec<Target>,
    #[serde(default)]
    metadata: Value,
}

impl Workspace {
    pub(crate) fn find(options: &CargoOptions) -> Result<Self, CargoError> {
        let mut command = cargo("metadata");
        command.args(["--format-version=1", "--no-deps"]);
        let mut workspace: Self =
            serde_json::from_str(&output(command.args(options.workspace()))?)?;
        if let Some(path) = &options.target_dir {
            workspace.target_directory =
                std::path::absolute(path).map_err(|source| CargoError::File {
                    path: path.clone(),
                    source,
                })?;
        }
        Ok(workspace)
    }

    /// `pattrack` in Cargo's target directory.
    pub(crate) fn our_folder(&self) -> PathBuf {
        self.target_directory.join("pattrack")
    }

    /// The folders of the workspace's packages.
    pub(crate) fn members(&self) -> impl Iterator<Item = &Path> {
        (self.packages.iter()).filter_map(|package| package.manifest_path.parent())
    }

    /// The names of its crates, as paths spell them.
    pub(crate) fn crates(&self) -> Vec<String> {
        let targets = self.packages.iter().flat_map(|package| &package.targets);
        targets.map(|it| it.name.replace('-', "_")).collect()
    }

    /// How many targets of the package with this manifest have this `name`.
    pub(super) fn count_targets(&self, manifest: &Path, name: &str) -> usize {
        let packages = self
            .packages
            .iter()
            .filter(|it| it.manifest_path == manifest);
        (packages.flat_map(|it| &it.targets))
            .filter(|it| it.name == name)
            .count()
    }

    /// Whether the tests of any of its packages would have settings that `fit`.
    pub(crate) fn has_settings(&self, overrides: Overrides, fit: fn(&Settings) -> bool) -> bool {
        // A table that is wrong is reported if its package is tested.
        let mut tables =
            (self.packages.iter()).map(|it| self.table(&it.manifest_path).unwrap_or_default());
        tables.any(|table| fit(&overrides.or(table.overrides).or_defaults()))
    }

    /// The table of the package with this manifest, over the workspace's.
    pub(crate) fn table(&self, manifest: &Path) -> Result<ManifestTable, SettingsError> {
        let mut table = ManifestTable::new(&self.metadata, &self.root.join("Cargo.toml"))?;
        if let Some(package) = self.packages.iter().find(|it| it.manifest_path == manifest) {
            let own = ManifestTable::new(&package.metadata, manifest)?;
            table.overrides = own.overrides.or(table.overrides);
            table.skip.extend(own.skip);
            table.allow_races.extend(own.allow_races);
            table.forbid.extend(own.forbid);
            table.patterns.extend(own.patterns);
        }
        Ok(table)
    }
}
