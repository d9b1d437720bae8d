//! What the search asks of a strategy.

use pattrack_core::pattern::Pattern;
use pattrack_core::trace::Catalog;
use pattrack_scheduler::{Plan, Random};

use crate::executor::Summary;
use crate::knowledge::Knowledge;
use crate::novelty::News;
use crate::options::StrategyName;
use crate::profile::Profile;

/// A run that has passed.
pub(crate) struct Lesson<'a> {
    pub(crate) plan: &'a Plan,
    /// Who chose it, unless it is the opening plan. Runs come in the order that they were chosen.
    pub(crate) chooser: Option<StrategyName>,
    pub(crate) run: &'a Summary,
    pub(crate) news: News,
    /// There is one unless the run seems to have nothing to teach.
    pub(crate) profile: Option<&'a Profile<'a>>,
    pub(crate) catalog: &'a Catalog,
    pub(crate) patterns: &'a [Pattern],
}

/// A way of choosing plans.
pub(super) trait Strategy {
    /// Its share of the runs, beside the others' shares. It is 0 once [`next`](Self::next) has given
    /// no plan.
    fn share(&self) -> u32;

    /// The next plan, if there is one worth running. Its `max_delay` says whether it has any use for
    /// the user's, and the search sets its limits.
    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan>;

    /// Takes in a run, whichever strategy chose it.
    fn learn(&mut self, _: &Lesson<'_>, _: &Knowledge, _: &mut Random) {}
}
