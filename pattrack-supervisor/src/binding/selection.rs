//! Which of the given patterns go with which test.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pattrack_core::pattern::Step;
use pattrack_hooks::protocol::Function;
use tempfile::{NamedTempFile, TempPath};

use super::names::Names;
use crate::cargo::{Harness, Workspace};
use crate::error::Error;
use crate::options::Options;
use crate::patterns::{Given, PatternError, TestPatterns};
use crate::suite::Suite;

/// Each given pattern, with the manifests of the packages that it is for.
pub(crate) struct Selection(Vec<(Arc<Given>, Vec<PathBuf>)>);

impl Selection {
    pub(crate) fn read(options: &Options, workspace: &Workspace) -> Result<Self, Error> {
        let manifests: Vec<PathBuf> = workspace
            .members()
            .map(|it| it.join("Cargo.toml"))
            .collect();
        let mut selection = Self(Vec::new());
        for given in Given::read(&options.forbid, &options.patterns, true)? {
            selection.add(given, &manifests);
        }
        for manifest in manifests {
            let table = workspace.table(&manifest)?;
            for given in Given::read(&table.forbid, &table.patterns, false)? {
                selection.add(given, std::slice::from_ref(&manifest));
            }
        }
        Ok(selection)
    }

    fn add(&mut self, given: Given, manifests: &[PathBuf]) {
        match self
            .0
            .iter_mut()
            .find(|known| known.0.source == given.source)
        {
            Some(known) => known.1.extend_from_slice(manifests),
            None => self.0.push((Arc::new(given), manifests.to_vec())),
        }
    }

    /// Whether a step may name a function, whose calls the build must then have hooks for.
    pub(crate) fn may_name_functions(&self) -> bool {
        let mut steps = self.0.iter().flat_map(|(given, _)| given.pattern.steps());
        steps.any(|step: &Step| step.name().is_some() && step.key_count() == 0)
    }

    /// What the patterns' own syntax gives reason to doubt.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        self.0.iter().flat_map(|(given, _)| {
            let warnings = given.pattern.warnings().iter();
            warnings.map(|warning| format!("in {}: {warning}", given.source.describe()))
        })
    }

    /// Gives each test of `suite` its patterns, and keeps only those that the suite is meant to
    /// check. Those of the manifests are, if it `is_whole`: no test or target is left out.
    pub(crate) fn bind(
        &mut self,
        suite: &mut Suite,
        workspace: &Workspace,
        is_whole: bool,
    ) -> Result<(), Error> {
        let mut names = Names::new(workspace);
        let mut searched = Vec::new();
        for tests in suite.tests.chunk_by_mut(|one, other| one.is_beside(other)) {
            let binary = Arc::clone(&tests[0].binary);
            let given = self.for_package(&binary.manifest);
            if given.is_empty() || binary.harness != Harness::Libtest {
                continue;
            }
            let file =
                list(&names.resolve(&binary, &given)?, workspace).map_err(PatternError::from)?;
            for test in tests {
                test.patterns = TestPatterns::new(given.clone(), file.clone());
            }
            searched.push(binary.manifest.clone());
        }
        (self.0).retain(|(given, manifests)| {
            given.is_required || (is_whole && manifests.iter().all(|it| searched.contains(it)))
        });
        Ok(self.0.iter().try_for_each(|(given, _)| names.vet(given))?)
    }

    fn for_package(&self, manifest: &Path) -> Vec<Arc<Given>> {
        let ours = self
            .0
            .iter()
            .filter(|(_, manifests)| manifests.iter().any(|it| it == manifest));
        ours.map(|(given, _)| Arc::clone(given)).collect()
    }

    /// Makes sure that the tests, which have all passed, gave each pattern something to check.
    pub(crate) fn vet(&self) -> Result<(), PatternError> {
        self.0.iter().try_for_each(|(given, _)| given.vet())
    }

    /// The words that give a replay the same patterns.
    pub(crate) fn for_replay(options: &Options) -> Vec<OsString> {
        let texts = options
            .forbid
            .iter()
            .map(|text| ["--forbid".into(), text.into()]);
        let files = options
            .patterns
            .iter()
            .map(|path| ["--patterns".into(), path.into()]);
        texts.chain(files).flatten().collect()
    }
}

/// A file that lists `functions` for the hooks, if there are any.
fn list(functions: &[Function], workspace: &Workspace) -> std::io::Result<Option<Arc<TempPath>>> {
    if functions.is_empty() {
        return Ok(None);
    }
    let (mut file, mut bytes) = (
        NamedTempFile::with_prefix_in("functions-", workspace.our_folder())?,
        Vec::new(),
    );
    functions
        .iter()
        .for_each(|function| function.write(&mut bytes));
    file.write_all(&bytes)?;
    Ok(Some(Arc::new(file.into_temp_path())))
}
