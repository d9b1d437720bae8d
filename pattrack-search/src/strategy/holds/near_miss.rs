//! Near misses: the steps of a pattern, kept apart only by locks and atomics.

use pattrack_core::monitor::{self, Algorithm};
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{Catalog, Event, Sink, SiteId, ThreadId, Trace, TraceError};
use pattrack_scheduler::Position;

use crate::profile::{Kept, Profile};

/// The run without the edges of its locks and atomics.
struct Loosened<'a> {
    catalog: &'a Catalog,
    events: &'a [Kept],
}

impl Trace for Loosened<'_> {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        let _ = self.events.iter().try_for_each(|kept| {
            let event = Event {
                thread: ThreadId(kept.visit.thread as u32),
                site: SiteId(kept.visit.site as u32),
                keys: &kept.keys,
                accesses: &kept.accesses,
            };
            sink.event(self.catalog, event)
        });
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        self.catalog
    }
}

/// Lists of holds that would each put a near miss in order, if released one after another.
pub(super) fn holds(
    profile: &Profile<'_>,
    catalog: &Catalog,
    patterns: &[Pattern],
) -> Vec<Vec<Position>> {
    let events = &profile.kept;
    let mut trace = Loosened { catalog, events };
    // A limit that is reached here costs a hint, and no verdict.
    let verdict = monitor::check(&mut trace, patterns, Algorithm::PatternTrack);
    let mut lists = Vec::new();
    for violation in verdict
        .map(|verdict| verdict.violations)
        .unwrap_or_default()
    {
        let order = violation.witness.order().iter();
        let order: Vec<&Kept> = order.map(|m| &events[m.event.0 as usize - 1]).collect();
        let holds: Vec<Position> = (1..order.len())
            .filter(|&index| order[index].visit.thread != order[index - 1].visit.thread)
            .map(|index| hold_before(profile, order[index], &order[..index]))
            .collect();
        // With the first hold, the second thread gets through its checks before the first begins.
        // That may be what the bug needs, or what hides it.
        let without_first = holds.get(1..).unwrap_or_default().to_vec();
        lists.extend([holds, without_first].into_iter().filter(|l| !l.is_empty()));
    }
    lists
}

/// Where to stop a thread before `event`, so that it holds no lock that the others need.
fn hold_before(profile: &Profile<'_>, event: &Kept, earlier: &[&Kept]) -> Position {
    let own = earlier
        .iter()
        .filter(|e| e.visit.thread == event.visit.thread);
    let done = own.map(|earlier| earlier.visit.tick).max().unwrap_or(0);
    let mut locks = event.locks.iter();
    let lock = locks.find(|lock| lock.tick > done && lock.is_contended);
    profile.before(lock.unwrap_or(&event.visit))
}
