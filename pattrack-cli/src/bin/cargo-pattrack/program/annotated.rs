//! What a run has to do with patterns and pattern tests.

use pattrack_core::message::Declaration;
use pattrack_core::pattern::{Pattern, Step};
use pattrack_core::trace::Site;
use pattrack_search::Symptom;

use super::ending::Ending;
use super::run::Run;

impl Run {
    /// What the test's `#[pattern_test]` says, if it has one.
    pub(crate) fn declaration(&self) -> Option<&Declaration> {
        self.declaration.as_ref()
    }

    /// Whether it has ended early, because the test makes a search of its own.
    pub(crate) fn has_own_search(&self) -> bool {
        self.has_own_search
    }

    /// Makes the panic with this index fail the run, and gives that symptom.
    pub(crate) fn fail_by(&mut self, panic: usize) -> Symptom {
        (self.ending, self.failing_panic) = (Ending::Failed, Some(panic));
        Symptom::Panic(self.panics[panic].location.clone())
    }

    /// Renames the hooks' own sites, so that the step `thread::spawn` fits a spawn as it does with
    /// the wrappers, and a step `load` or `start` fits only the user's event of that name.
    pub(crate) fn name_sites_for(&mut self, patterns: &[Pattern]) {
        let is_named = |name: &str| {
            let steps = patterns.iter().flat_map(Pattern::steps);
            steps.filter_map(Step::name).any(|it| it == name)
        };
        let is_the_hooks = |site: &&mut Site| !patterns.is_empty() && site.location.is_empty();
        for Site { name, .. } in self.catalog.sites.iter_mut().filter(is_the_hooks) {
            let is_on_thread = ["spawn", "start", "exit", "join"].contains(&name.as_str());
            match is_on_thread.then(|| format!("thread::{name}")) {
                Some(built_in) if is_named(&built_in) => *name = built_in,
                _ if is_named(name) => name.insert_str(0, "raw "),
                _ => {}
            }
        }
    }
}
