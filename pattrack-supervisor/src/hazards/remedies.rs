//! Which `Ordering`s would have to be stronger for one access to happen before another.

use std::collections::HashMap;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use pattrack_hooks::protocol::{Step, StepKind};

/// No more changes than this are proposed. A longer chain is no order that the author meant.
const MOST_CHANGES: usize = 4;

/// A step of the run's memory model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) step: Step,
    /// If it is an atomic operation whose ordering is in the source of a crate: its event, its
    /// atomic's address, and that ordering.
    pub(crate) operation: Option<(usize, u64, Ordering)>,
}

/// A moment of one thread: its slot, and a time.
pub(crate) type Moment = (u16, u32);

/// The events that must change, each with what it lacks.
type Changes = Vec<(usize, Ordering)>;

/// The ordering that has both.
pub(crate) fn combined(one: Ordering, other: Ordering) -> Ordering {
    match (one, other) {
        (SeqCst, _) | (_, SeqCst) => SeqCst,
        (Ordering::Relaxed, it) | (it, Ordering::Relaxed) => it,
        _ if one == other => one,
        _ => AcqRel,
    }
}

/// Keeps the fewer changes. Of two that are as many, the earlier way is the one nearer the access.
fn keep_best(best: &mut Option<Changes>, other: Option<Changes>) {
    if let Some(other) = other.filter(|it| best.as_ref().is_none_or(|best| it.len() < best.len())) {
        *best = Some(other);
    }
}

/// `changes`, and that `link` gets `ordering`, if it can.
fn with(changes: &Option<Changes>, link: &Link, ordering: Ordering) -> Option<Changes> {
    let changes = changes.as_ref().filter(|it| it.len() < MOST_CHANGES)?;
    Some([&changes[..], &[(link.operation?.0, ordering)]].concat())
}

/// What it would take for one thread to come after the first access.
#[derive(Clone, Default)]
struct Thread {
    now: Option<Changes>,
    /// At its last release fence.
    fenced: Option<Changes>,
    /// At its next acquire fence.
    pending: Option<Changes>,
}

/// The fewest releases and acquires that would put `first` before `second`, by the stores that the
/// run's loads did read. There are none if no chain of those leads from the one to the other.
pub(crate) fn to_order(links: &[Link], first: Moment, second: Moment) -> Changes {
    let mut threads: HashMap<u16, Thread> = HashMap::new();
    let mut stores: HashMap<u32, Changes> = HashMap::new();
    threads.entry(first.0).or_default().now = Some(Vec::new());
    let between = |link: &&Link| (first.1..=second.1).contains(&link.step.time);
    for link in links.iter().filter(between) {
        let (step, thread) = (link.step, threads.entry(link.step.slot).or_default());
        let read = stores.get(&step.source).cloned();
        if step.kind == StepKind::Fence {
            keep_best(
                &mut thread.now,
                thread.pending.clone().filter(|_| step.acquires),
            );
            keep_best(
                &mut thread.fenced,
                thread.now.clone().filter(|_| step.releases),
            );
            continue;
        } else if step.acquires {
            keep_best(&mut thread.now, read.clone());
        } else if step.kind != StepKind::Store && link.operation.is_some() {
            keep_best(&mut thread.now, with(&read, link, Acquire));
            keep_best(&mut thread.pending, read.clone());
        } else if step.is_event {
            keep_best(&mut thread.pending, read.clone());
        }
        if step.kind != StepKind::Load {
            let mut carried = read.filter(|_| step.kind == StepKind::Update);
            keep_best(&mut carried, thread.fenced.clone());
            let own = if step.releases {
                thread.now.clone()
            } else {
                with(&thread.now, link, Release)
            };
            keep_best(&mut carried, own);
            stores.extend(carried.map(|changes| (step.time, changes)));
        }
    }
    let changes = threads.remove(&second.0).and_then(|thread| thread.now);
    changes.unwrap_or_default()
}

/// The changes that would keep the step `stale` from missing its store.
pub(crate) fn to_refresh(links: &[Link], stale: &Step) -> Changes {
    let position = |time| links.binary_search_by_key(&time, |it| it.step.time).ok();
    let Some((start, end)) = position(stale.missed).zip(position(stale.time)) else {
        return Vec::new();
    };
    let (store, load) = (&links[start], &links[end]);
    let changes = to_order(
        links,
        (store.step.slot, stale.missed),
        (stale.slot, stale.time - 1),
    );
    if !changes.is_empty() {
        return changes;
    }
    // Otherwise each thread has written one atomic and then used the other, as in Dekker's lock.
    let of = |slot| {
        links[start + 1..end]
            .iter()
            .filter(move |it| it.step.slot == slot)
    };
    let address = |link: &Link| link.operation.map(|it| it.1);
    let writes =
        of(stale.slot).filter(|it| it.step.kind != StepKind::Load && address(it) != address(load));
    let writes: Vec<&Link> = writes.filter(|it| it.operation.is_some()).collect();
    let pair = of(store.step.slot).rev().find_map(|then| {
        let is_later = |it: &&&Link| address(it) == address(then) && it.step.time > then.step.time;
        Some((then, *writes.iter().find(is_later)?))
    });
    let Some((then, write)) = pair else {
        return Vec::new();
    };
    // A `SeqCst` fence is the one update that is no event and that acquires.
    let is_fenced = |[from, to]: &[&Link; 2]| {
        let mut between =
            of(from.step.slot).filter(|it| (from.step.time..to.step.time).contains(&it.step.time));
        between.any(|it| !it.step.is_event && it.step.kind == StepKind::Update && it.step.acquires)
    };
    let sides = [[store, then], [write, load]]
        .into_iter()
        .filter(|side| !is_fenced(side));
    let weak = sides
        .flatten()
        .filter_map(|it| it.operation)
        .filter(|it| it.2 != SeqCst);
    weak.map(|it| (it.0, SeqCst)).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;

    use pattrack_hooks::protocol::StepKind::{Fence, Load, Store, Update};

    use super::*;

    /// Each has a slot, a kind, an address, an ordering and the number of its source, from 1.
    fn links(steps: &[(u16, StepKind, u64, Ordering, u32)]) -> Vec<Link> {
        let link = |(index, &(slot, kind, address, ordering, source)): (usize, _)| Link {
            step: Step {
                time: 2 * (index as u32 + 1),
                slot,
                kind,
                acquires: matches!(ordering, Acquire | AcqRel | SeqCst),
                releases: matches!(ordering, Release | AcqRel | SeqCst),
                source: 2 * source,
                missed: 0,
                is_spurious: false,
                is_event: kind != Fence,
            },
            // Address 0 stands for one of std's.
            operation: (address != 0).then_some((index, address, ordering)),
        };
        steps.iter().enumerate().map(link).collect()
    }

    fn changes(steps: &[(u16, StepKind, u64, Ordering, u32)]) -> Changes {
        to_order(&links(steps), (1, 1), (2, 99))
    }

    #[test]
    fn only_the_side_that_is_too_weak_is_named() {
        let flag = |store, load| changes(&[(1, Store, 8, store, 0), (2, Load, 8, load, 1)]);
        assert_eq!(flag(Relaxed, Acquire), [(0, Release)]);
        assert_eq!(flag(Release, Relaxed), [(1, Acquire)]);
        assert_eq!(flag(Relaxed, Relaxed), [(0, Release), (1, Acquire)]);
    }

    #[test]
    fn fences_and_release_sequences_need_no_change() {
        let steps = [
            (1, Fence, 0, Release, 0),
            (1, Store, 8, Relaxed, 0),
            (3, Update, 8, Relaxed, 2),
            (2, Load, 8, Relaxed, 3),
        ];
        assert_eq!(changes(&steps), [(3, Acquire)]);
    }

    #[test]
    fn a_count_of_stds_is_no_way_to_order_them() {
        assert_eq!(
            changes(&[(1, Update, 0, Release, 0), (2, Update, 0, Release, 1)]),
            []
        );
    }

    #[test]
    fn a_store_that_passes_a_load_needs_seq_cst_wherever_it_is_lacking() {
        let links = links(&[
            (1, Store, 8, Release, 0),
            (1, Load, 16, SeqCst, 0),
            (2, Store, 16, SeqCst, 0),
            (2, Load, 8, Acquire, 0),
        ]);
        let stale = Step {
            missed: 2,
            ..links[3].step
        };
        assert_eq!(to_refresh(&links, &stale), [(0, SeqCst), (3, SeqCst)]);
    }
}
