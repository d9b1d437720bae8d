//! What a run has to do with patterns and pattern tests.

use pattrack_core::message::Declaration;
use pattrack_core::pattern::{Pattern, Step};
use pattrack_core::trace::Site;
use pattrack_search::Symptom;

use super::ending::Ending;
use super::run::Run;

/// How many bytes of a thread's name the system keeps.
const LONGEST_THREAD_NAME: usize = 15;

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
        self.panic_symptom()
    }

    /// Renames the hooks' own sites, so that the step `thread::spawn` fits a spawn as it does with
    /// the wrappers, and a step `load` or `start` fits only the user's event of that name.
    pub(crate) fn name_sites_for(&mut self, patterns: &[Pattern]) {
        let is_named = |name: &str| {
            let steps = patterns.iter().flat_map(Pattern::steps);
            steps.filter_map(Step::name).any(|it| it == name)
        };
        let sites = self.catalog.sites.iter_mut().zip(&self.site_frames);
        for (Site { name, .. }, frames) in sites.filter(|(site, _)| site.location.is_empty()) {
            // The body's own start and end have no stack, and are no events with the wrappers.
            let is_on_thread =
                ["spawn", "start", "exit", "join"].contains(&name.as_str()) && !frames.is_empty();
            match is_on_thread.then(|| format!("thread::{name}")) {
                Some(built_in) if is_named(&built_in) => *name = built_in,
                _ if is_named(name) => name.insert_str(0, "raw "),
                _ => {}
            }
        }
    }

    /// Gives a thread its whole name back, where a step has the name that was cut down to its own.
    pub(crate) fn name_threads_for(&mut self, patterns: &[Pattern]) {
        for whole in patterns
            .iter()
            .flat_map(Pattern::steps)
            .filter_map(Step::thread_name)
        {
            let kept = whole
                .as_bytes()
                .get(..LONGEST_THREAD_NAME)
                .map(String::from_utf8_lossy);
            for name in self
                .catalog
                .threads
                .iter_mut()
                .filter(|it| kept.as_deref() == Some(it))
            {
                whole.clone_into(name);
            }
        }
    }
}
