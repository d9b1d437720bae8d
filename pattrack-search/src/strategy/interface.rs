//! What the search asks of a strategy.

use pattrack_core::pattern::Pattern;
use pattrack_core::trace::Catalog;
use pattrack_scheduler::{Plan, Random};

use crate::executor::Summary;
use crate::knowledge::Knowledge;
use crate::novelty::News;
use crate::profile::Profile;

/// A run that has passed.
pub(crate) struct Lesson<'a> {
    pub(crate) plan: &'a Plan,
    /// Whether the plan was this strategy's. It hears of its own in the order that it gave them.
    pub(crate) is_own: bool,
    pub(crate) run: &'a Summary,
    pub(crate) news: News,
    /// There is one unless the run seems to have nothing to teach.
    pub(crate) profile: Option<&'a Profile<'a>>,
    pub(crate) catalog: &'a Catalog,
    pub(crate) patterns: &'a [Pattern],
}

/// A way of choosing plans.
pub(crate) trait Strategy {
    /// The next plan, if there is one worth running. Its `max_delay` says whether it has any use for
    /// the user's, and the search sets its limits.
    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan>;

    /// Whether the next plan is so promising that it should not wait for its turn.
    fn is_urgent(&self) -> bool {
        false
    }

    /// Takes in a run, whichever strategy chose it.
    fn learn(&mut self, _: &Lesson<'_>, _: &Knowledge, _: &mut Random) {}
}
