//! What the runs so far have taught, for every strategy to use.

use pattrack_scheduler::{Kind, Odds, Patience, PerKind, Random, SiteKey, SiteMap};

use crate::executor::{SiteKind, Summary, ThreadInfo};
use crate::options::Mode;
use crate::profile::{FEW, Profile};

/// A thread may always record this many events before it counts as spinning.
const LEAST_PATIENCE: u64 = 800;

/// What is known of one site.
#[derive(Clone, Copy, Default)]
pub(crate) struct SiteStats {
    /// Another thread could tell whether an operation here has been made yet.
    pub(crate) matters_before: bool,
    /// An operation here conflicts with another thread's, so the plain code after it may too.
    pub(crate) matters_after: bool,
    pub(crate) writes: bool,
    /// It has been shared other than on the way to a spawn.
    pub(crate) is_past_setup: bool,
    /// A stop here comes between two of the user's calls, as far as other threads can tell.
    pub(crate) opens_call: bool,
    /// It changes a reference count.
    pub(crate) is_count: bool,
    /// The fewest times that the busiest thread has come here, in a run in which any did. A
    /// spinning thread may come any number of times.
    pub(crate) visits: usize,
    /// How often a thread has been preempted here.
    pub(crate) preemptions: u32,
}

/// How finely a plan may cut up the work of a thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grain {
    /// At any operation.
    Operations,
    /// Only between the calls that the user's own code makes.
    Calls,
}

#[derive(Default)]
pub(crate) struct Knowledge {
    pub(crate) sites: SiteMap<SiteStats>,
    /// Enough for the real work of any thread.
    pub(crate) patience: Patience,
    /// The most events that a run has had.
    pub(crate) longest: u64,
    /// The fewest, which leaves out what only a spinning thread has added.
    pub(crate) shortest: u64,
    /// The most choices of each kind that a run has offered.
    pub(crate) offers: PerKind<u32>,
    runs: usize,
}

impl Knowledge {
    /// Whether a run should have many preemptions, close together. That grows likelier as the runs
    /// come to outnumber the places to stop, since a bug that takes one or two would have been found by then.
    pub(crate) fn is_time_to_go_deep(&self, grain: Grain, random: &mut Random) -> bool {
        random.below(self.runs + 2 * self.size(grain) + 1) < self.runs
    }

    /// The size of the test, as the number of places at which a preemption may well matter. A loop
    /// counts for its first few rounds.
    pub(crate) fn size(&self, grain: Grain) -> usize {
        let shared = self.shared_sites(grain);
        shared.map(|site| site.visits.clamp(1, FEW)).sum()
    }

    /// Whether a run has had several threads, so that there is a turn to pass.
    pub(crate) fn has_threads(&self) -> bool {
        self.offers[Kind::Turn] > 0
    }

    /// Whether a run has had async tasks to choose for.
    pub(crate) fn has_tasks(&self) -> bool {
        self.offers[Kind::Task] > 0 || self.offers[Kind::Yield] > 0
    }

    /// About how many ways there are to make a run's choices, unless it has threads.
    pub(crate) fn combinations(&self) -> Option<usize> {
        let choices = self.offers.iter().map(|(kind, count)| match kind.odds() {
            Odds::Method => u32::MAX,
            // The count is rounded down, and these have more than two options.
            Odds::Even | Odds::Ranked => count.saturating_mul(4),
            Odds::Rare | Odds::Seldom | Odds::Eager | Odds::MakesWay => count.saturating_mul(2) - 1,
        });
        1_usize.checked_shl(choices.fold(0, u32::saturating_add))
    }

    /// The sites at which a preemption may well matter.
    pub(crate) fn shared_sites(&self, grain: Grain) -> impl Iterator<Item = SiteStats> {
        let sites = self.sites.iter().map(|(_, site)| site);
        let shared = sites.filter(|it| it.matters_before && !it.is_count);
        shared.filter(move |site| grain == Grain::Operations || site.opens_call)
    }

    /// Takes in the choices of a run, even one that has failed.
    pub(crate) fn add_offers(&mut self, run: &Summary) {
        for (kind, count) in run.schedule.offers.iter() {
            self.offers[kind] = count.max(self.offers[kind]);
        }
    }

    pub(crate) fn add_run(&mut self, run: &Summary) {
        self.runs += 1;
        let steps = |thread: &ThreadInfo| thread.events + thread.pauses;
        let length = run.threads.iter().map(steps).sum();
        self.longest = self.longest.max(length);
        if self.runs == 1 || length < self.shortest {
            self.shortest = length;
        }
        let preemptions = run.schedule.preemptions.iter();
        for preemption in preemptions.filter(|it| it.at.site != SiteKey::ANY) {
            self.sites.entry(preemption.at.site).preemptions += 1;
        }
    }

    /// Only a run with a new site should set this, since a thread that spins uses up whatever
    /// patience it is given.
    pub(crate) fn set_patience(&mut self, run: &Summary, mode: Mode) {
        // Libraries yield some dozens of times before they block, and what they do then matters. With
        // the wrappers a pause may be a sleep, which takes real time.
        let least_pauses = match mode {
            Mode::WholeProgram => 63,
            Mode::Wrappers => 0,
        };
        let most = |of: fn(&ThreadInfo) -> u64| run.threads.iter().map(of).max().unwrap_or(0);
        let events = most(|thread| thread.events).max(LEAST_PATIENCE);
        self.patience = Patience::covering(events, most(|thread| thread.pauses).max(least_pauses));
    }

    pub(crate) fn add_profile(&mut self, profile: &Profile<'_>) {
        let mut most_visits = SiteMap::<usize>::default();
        for site in profile.sites {
            self.sites.entry(site.key);
        }
        for visits in &profile.lists {
            let site = profile.sites[visits[0].site];
            let stats = self.sites.entry(site.key);
            stats.is_count |= site.kind == SiteKind::Count;
            for visit in visits {
                let is_shared = visit.is_contended || site.kind == SiteKind::Mark;
                stats.matters_before |= is_shared && !profile.is_plain_release(visit);
                stats.matters_after |= visit.is_contended;
                stats.is_past_setup |= is_shared && !profile.is_setup(visit);
                stats.opens_call |= visit.opens_call;
                stats.writes |= visit.writes;
            }
            let most = most_visits.entry(site.key);
            *most = visits.len().max(*most);
        }
        for (site, visits) in most_visits.iter() {
            let known = &mut self.sites.entry(site).visits;
            *known = if *known == 0 {
                visits
            } else {
                visits.min(*known)
            };
        }
    }
}
