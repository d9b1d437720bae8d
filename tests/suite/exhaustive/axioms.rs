//! On random programs of atomics and fences, the search gives the results that RC11 allows.
//!
//! RC11 is the model of Lahav and others, *Repairing sequential consistency in C/C++11*. Release
//! sequences are C++20's.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use pattrack::sync::atomic::{AtomicUsize, fence};
use pattrack_hooks::memory::litmus::{self, Instruction};

use super::{Dice, each, results};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Load,
    Store,
    Swap,
    Fence,
}

/// An event writes its index. The first two are the atomics' first values, in thread 0.
#[derive(Clone, Copy, Debug)]
struct Event {
    thread: usize,
    kind: Kind,
    atomic: Option<usize>,
    order: Ordering,
}

impl Event {
    fn reads(self) -> bool {
        matches!(self.kind, Kind::Load | Kind::Swap)
    }

    fn writes(self) -> bool {
        matches!(self.kind, Kind::Store | Kind::Swap)
    }
}

fn random(dice: &mut Dice) -> Vec<Event> {
    let first = |atomic| Event {
        thread: 0,
        kind: Kind::Store,
        atomic: Some(atomic),
        order: Relaxed,
    };
    let mut events = vec![first(0), first(1)];
    let sizes = [&[2, 2][..], &[2, 2], &[2, 2], &[2, 2, 1]][dice.roll(4)];
    for (thread, &size) in (1..).zip(sizes) {
        for index in 0..size {
            let mut push = |kind, atomic, order| {
                events.push(Event {
                    thread,
                    kind,
                    atomic,
                    order,
                })
            };
            if index > 0 && dice.roll(3) == 0 {
                push(
                    Kind::Fence,
                    None,
                    [Acquire, Release, AcqRel, SeqCst, SeqCst][dice.roll(5)],
                );
            }
            let (kind, order) = match dice.roll(5) {
                0 | 1 => (Kind::Load, [Relaxed, Acquire, SeqCst][dice.roll(3)]),
                2 | 3 => (Kind::Store, [Relaxed, Release, SeqCst][dice.roll(3)]),
                _ => (
                    Kind::Swap,
                    [Relaxed, Acquire, Release, SeqCst][dice.roll(4)],
                ),
            };
            // Mostly the shape in which threads take the two atomics in opposite orders.
            push(kind, Some((thread + index + dice.roll(6) / 5) % 2), order);
        }
    }
    events
}

/// What each event read, in order, and then the atomics' last values.
fn run(events: &[Event]) -> Vec<usize> {
    let atomics = [AtomicUsize::new(0), AtomicUsize::new(1)];
    let threads: Vec<usize> = (1..=events[events.len() - 1].thread).collect();
    let read = each(&threads, |&thread| {
        let mine = events
            .iter()
            .enumerate()
            .filter(|(_, event)| event.thread == thread);
        let mut read = Vec::new();
        for (index, event) in mine {
            let atomic = &atomics[event.atomic.unwrap_or(0)];
            match event.kind {
                Kind::Load => read.push(atomic.load(event.order)),
                Kind::Store => atomic.store(index, event.order),
                Kind::Swap => read.push(atomic.swap(index, event.order)),
                Kind::Fence => fence(event.order),
            }
        }
        read
    });
    [read.concat(), atomics.map(AtomicUsize::into_inner).into()].concat()
}

/// A relation on events, with a bit for each pair.
#[derive(Clone, Copy, PartialEq)]
struct Relation([u16; 12]);

impl Relation {
    fn or(self, other: Self) -> Self {
        Self(std::array::from_fn(|a| self.0[a] | other.0[a]))
    }

    fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|a| self.0[a] & other.0[a]))
    }

    fn then(self, other: Self) -> Self {
        Self(self.0.map(|row| {
            (0..12)
                .filter(|b| row >> b & 1 == 1)
                .fold(0, |all, b| all | other.0[b])
        }))
    }

    fn closure(self) -> Self {
        let longer = self.or(self.then(self));
        if longer == self {
            self
        } else {
            longer.closure()
        }
    }

    fn is_irreflexive(self) -> bool {
        (0..12).all(|a| self.0[a] >> a & 1 == 0)
    }
}

/// `source` has the store that each event reads, and `rank` each store's place in its atomic's order.
fn is_consistent(events: &[Event], source: &[usize], rank: &[usize]) -> bool {
    let relation = |holds: &dyn Fn(usize, usize) -> bool| {
        let all = || 0..events.len();
        let row = |a| {
            all()
                .filter(|&b| a < events.len() && holds(a, b))
                .map(|b| 1 << b)
                .sum()
        };
        Relation(std::array::from_fn(row))
    };
    let only = |is: &dyn Fn(Event) -> bool| relation(&|a, b| a == b && is(events[a]));
    let same =
        |a: usize, b: usize| events[a].atomic.is_some() && events[a].atomic == events[b].atomic;
    let (id, fences) = (only(&|_| true), only(&|e| e.kind == Kind::Fence));
    let sb = relation(&|a, b| a < b && [0, events[b].thread].contains(&events[a].thread));
    let rf = relation(&|a, b| events[b].reads() && source[b] == a);
    let mo = relation(&|a, b| {
        same(a, b) && events[a].writes() && events[b].writes() && rank[a] < rank[b]
    });
    let rb = relation(&|a, b| {
        a != b && same(a, b) && events[a].reads() && events[b].writes() && rank[source[a]] < rank[b]
    });
    let eco = rf.or(mo).or(rb).closure();
    let sw = only(&|e| matches!(e.order, Release | AcqRel | SeqCst))
        .then(id.or(fences.then(sb)))
        .then(rf.closure())
        .then(id.or(sb.then(fences)))
        .then(only(&|e| matches!(e.order, Acquire | AcqRel | SeqCst)));
    let hb = sb.or(sw).closure();
    let (sc, elsewhere) = (
        only(&|e| e.order == SeqCst),
        sb.and(relation(&|a, b| !same(a, b))),
    );
    let scb = sb
        .or(elsewhere.then(hb).then(elsewhere))
        .or(hb.and(relation(&same)))
        .or(mo)
        .or(rb);
    let sc_fences = sc.and(fences);
    let psc = (sc
        .or(sc_fences.then(hb))
        .then(scb)
        .then(sc.or(hb.then(sc_fences))))
    .or(sc_fences.then(hb.or(hb.then(eco).then(hb))).then(sc_fences));
    // RC11 asks only that `psc`, and `sb` with `rf`, are each acyclic. An execution is one order.
    eco.is_irreflexive()
        && hb.then(eco).is_irreflexive()
        && psc.or(sb).or(rf).closure().is_irreflexive()
}

/// Every way to take one from each list.
fn combinations(lists: impl Iterator<Item = Vec<usize>>) -> Vec<Vec<usize>> {
    lists.fold(vec![Vec::new()], |starts, list| {
        let longer = starts
            .iter()
            .flat_map(|start| list.iter().map(move |&item| [&start[..], &[item]].concat()));
        longer.collect()
    })
}

fn allowed(events: &[Event]) -> BTreeSet<Vec<usize>> {
    let stores = |atomic| {
        (0..events.len()).filter(move |&w| events[w].writes() && events[w].atomic == atomic)
    };
    let sources = combinations(events.iter().map(|event| match event.reads() {
        true => stores(event.atomic).collect(),
        false => vec![0],
    }));
    let mut ranks =
        combinations(
            events
                .iter()
                .map(|event| match event.writes() && event.thread > 0 {
                    true => (1..stores(event.atomic).count()).collect(),
                    false => vec![0],
                }),
        );
    let atomics = [Some(0), Some(1)];
    ranks.retain(|rank| {
        atomics.iter().all(|&a| {
            stores(a).map(|w| rank[w]).collect::<BTreeSet<_>>().len() == stores(a).count()
        })
    });
    let mut allowed = BTreeSet::new();
    for rank in &ranks {
        let is_atomic = |source: &[usize], e: usize| {
            events[e].kind != Kind::Swap || rank[source[e]] + 1 == rank[e]
        };
        for source in &sources {
            if (0..events.len()).all(|e| is_atomic(source, e))
                && is_consistent(events, source, rank)
            {
                let read = (0..events.len())
                    .filter(|&e| events[e].reads())
                    .map(|e| source[e]);
                let last = atomics.map(|a| stores(a).max_by_key(|&w| rank[w]).unwrap());
                allowed.insert(read.chain(last).collect());
            }
        }
    }
    allowed
}

#[test]
fn the_results_are_those_that_the_axioms_allow() {
    for seed in 0..60 {
        let events = random(&mut Dice(seed));
        let (expected, shown) = (allowed(&events), format!("{events:?}"));
        assert_eq!(results(move || run(&events)), expected, "{shown}");
    }
}

/// The results that the memory model of `cargo pattrack test` can give.
fn modelled(events: &[Event]) -> BTreeSet<Vec<usize>> {
    let mut threads = vec![Vec::new(); events[events.len() - 1].thread];
    // Its variables start at 0, where ours have their own indexes.
    for (index, event) in events.iter().enumerate().skip(2) {
        let atomic = event.atomic.unwrap_or(0);
        threads[event.thread - 1].push(match event.kind {
            Kind::Load => Instruction::Load(atomic, event.order),
            Kind::Store => Instruction::Store(atomic, index as u128, event.order),
            Kind::Swap => Instruction::Swap(atomic, index as u128, event.order),
            Kind::Fence => Instruction::Fence(event.order),
        });
    }
    let reads = events.iter().filter(|event| event.reads());
    let atomics: Vec<usize> = reads.filter_map(|it| it.atomic).chain([0, 1]).collect();
    let result = |execution: litmus::Execution| {
        let values = execution.read.iter().chain(&execution.last).zip(&atomics);
        values
            .map(|(&value, &first)| first.max(value as usize))
            .collect()
    };
    let threads: Vec<&[Instruction]> = threads.iter().map(Vec::as_slice).collect();
    litmus::executions(&threads)
        .into_iter()
        .map(result)
        .collect()
}

/// The test above shows that the exhaustive mode gives just what `allowed` does, on such programs.
#[test]
fn the_memory_model_of_the_command_gives_only_those_results_and_nearly_all() {
    let mut incomplete = 0;
    for seed in 0..300 {
        let events = random(&mut Dice(seed));
        let (modelled, allowed) = (modelled(&events), allowed(&events));
        assert!(modelled.is_subset(&allowed), "{events:?}");
        // It lets no write come before a store that one of these has followed.
        let drains = |it: &Event| it.order == SeqCst && it.kind != Kind::Load;
        assert!(
            modelled == allowed || events.iter().any(drains),
            "{events:?}"
        );
        incomplete += usize::from(modelled != allowed);
    }
    assert!(incomplete < 100, "{incomplete}");
}
