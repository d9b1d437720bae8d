//! The walk over a trace's ideals, from the smallest to the whole.

use std::hash::Hash;
use std::ops::ControlFlow;

use foldhash::{HashMap, HashSet};

use super::{Automaton, MAX_THREADS, Path};
use crate::clock::Clocks;
use crate::monitor::dense::grown;
use crate::monitor::{CheckError, Limit, Limits};
use crate::trace::{Catalog, Event, EventId, Trace};

pub(super) fn accepted<A: Automaton>(
    trace: &mut dyn Trace,
    automaton: &mut A,
    limits: &Limits,
) -> Result<Option<Path<A::State>>, CheckError> {
    let lanes = read(trace, automaton, limits.ideals)?;
    Ok(walk(&lanes, automaton, limits)?)
}

struct Stored<Letter> {
    id: EventId,
    clock: Box<[u32]>,
    letter: Letter,
}

/// The events of one thread.
type Lane<Letter> = Vec<Stored<Letter>>;

/// Reads all of `trace`, and keeps its first `max_ideals` events. Those alone have more ideals
/// than that, so the walk never mistakes them for the whole trace.
fn read<A: Automaton>(
    trace: &mut dyn Trace,
    automaton: &mut A,
    max_ideals: usize,
) -> Result<Vec<Lane<A::Letter>>, CheckError> {
    let mut lanes: Vec<Lane<A::Letter>> = Vec::new();
    let (mut clocks, mut events, mut outcome) = (Clocks::default(), 0, Ok(()));
    let mut keep = |catalog: &Catalog, event: Event<'_>| -> Result<(), CheckError> {
        if event.thread.0 as usize >= MAX_THREADS {
            return Err(Limit::IdealThreads(MAX_THREADS).into());
        }
        if events < max_ideals {
            events += 1;
            grown(&mut lanes, event.thread.0 as usize).push(Stored {
                id: EventId(events as u64),
                clock: clocks.observe(&event)?.into(),
                letter: automaton.letter(catalog, &event),
            });
        }
        Ok(())
    };
    trace.play(&mut |catalog: &Catalog, event: Event<'_>| {
        outcome = keep(catalog, event);
        if outcome.is_ok() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })?;
    outcome.map(|()| lanes)
}

/// Numbers items in the order in which they are first seen.
struct Numbering<T> {
    items: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Self {
            items: Vec::new(),
            numbers: HashMap::default(),
        }
    }

    fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}

/// An ideal in one state, and one way to get there.
#[derive(Clone, Copy)]
struct Visit {
    state: u32,
    event: u32,
    /// The index of the visit before `event`. The first visit has none.
    previous: u32,
}

/// An ideal, as its number of events on each thread, and the indices of its visits.
type Level = Vec<(Box<[u32]>, Vec<u32>)>;

struct Walk<'a, A: Automaton> {
    lanes: &'a [Lane<A::Letter>],
    automaton: &'a A,
    limits: &'a Limits,
    states: Numbering<A::State>,
    visits: Vec<Visit>,
    ideals: usize,
    settled: Option<u32>,
}

fn walk<A: Automaton>(
    lanes: &[Lane<A::Letter>],
    automaton: &A,
    limits: &Limits,
) -> Result<Option<Path<A::State>>, Limit> {
    let mut states = Numbering::new();
    let first = Visit {
        state: states.number(automaton.start()),
        event: 0,
        previous: 0,
    };
    let mut walk = Walk {
        lanes,
        automaton,
        limits,
        states,
        visits: vec![first],
        ideals: 1,
        settled: automaton.is_settled(&automaton.start()).then_some(0),
    };
    let mut level: Level = vec![(vec![0; lanes.len()].into(), vec![0])];
    for _ in lanes.iter().flatten() {
        if walk.settled.is_some() {
            break;
        }
        level = walk.grow(&level)?;
    }
    let accepts = |visit: &u32| automaton.accepts(walk.state(*visit));
    let end = (walk.settled).or_else(|| level[0].1.iter().copied().find(accepts));
    Ok(end.map(|visit| walk.path(visit)))
}

impl<A: Automaton> Walk<'_, A> {
    fn state(&self, visit: u32) -> &A::State {
        &self.states.items[self.visits[visit as usize].state as usize]
    }

    /// The ideals with one event more than those of `level`. It stops at a settled state.
    fn grow(&mut self, level: &Level) -> Result<Level, Limit> {
        let (mut ideals, mut visits) = (Numbering::new(), Vec::<Vec<u32>>::new());
        let (mut seen, mut next) = (HashSet::default(), Vec::new());
        for (ideal, sources) in level {
            for (thread, lane) in self.lanes.iter().enumerate() {
                let Some(event) = lane.get(ideal[thread] as usize) else {
                    continue;
                };
                let mut needs = event.clock.iter().zip(ideal).enumerate();
                if needs.any(|(other, (needed, present))| other != thread && needed > present) {
                    continue;
                }
                let mut larger = ideal.clone();
                larger[thread] += 1;
                let number = ideals.number(larger);
                let targets = grown(&mut visits, number as usize);
                if self.ideals + ideals.items.len() > self.limits.ideals {
                    return Err(Limit::Ideals(self.limits.ideals));
                }
                for &previous in sources {
                    self.automaton
                        .step(self.state(previous), &event.letter, &mut next);
                    for state in next.drain(..) {
                        let is_settled = self.automaton.is_settled(&state);
                        let state = self.states.number(state);
                        if seen.insert((number, state)) {
                            targets.push(self.visit(state, event.id, previous)?);
                        }
                        if is_settled {
                            self.settled = targets.last().copied();
                            return Ok(Level::new());
                        }
                    }
                }
            }
        }
        self.ideals += visits.len();
        Ok(ideals.items.into_iter().zip(visits).collect())
    }

    fn visit(&mut self, state: u32, event: EventId, previous: u32) -> Result<u32, Limit> {
        if self.visits.len() == self.limits.ideal_states {
            return Err(Limit::IdealStates(self.limits.ideal_states));
        }
        self.visits.push(Visit {
            state,
            event: event.0 as u32,
            previous,
        });
        Ok(self.visits.len() as u32 - 1)
    }

    fn path(&self, mut visit: u32) -> Path<A::State> {
        let mut path = Vec::new();
        while visit != 0 {
            let Visit {
                event, previous, ..
            } = self.visits[visit as usize];
            path.push((EventId(event.into()), self.state(visit).clone()));
            visit = previous;
        }
        path.reverse();
        path
    }
}
