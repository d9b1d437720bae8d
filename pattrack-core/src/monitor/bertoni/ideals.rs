//! The walk over a trace's ideals, from the smallest to the whole.

use std::hash::Hash;
use std::ops::ControlFlow;

use foldhash::{HashMap, HashSet};

use super::automaton::{Automaton, Path};
use crate::clock::{Clock, Clocks, Lifetimes};
use crate::monitor::dense::grown;
use crate::monitor::error::{CheckError, Limit};
use crate::monitor::limits::Limits;
use crate::trace::{Catalog, Event, EventId, Trace};

/// The most threads in a trace. Those that run one after another count as one.
pub const MAX_THREADS: usize = 64;

/// A reordering of `trace` that `automaton` accepts, if there is one. It ends at the first
/// [settled](Automaton::is_settled) state.
///
/// Past [`MAX_IDEALS`](super::MAX_IDEALS), [`MAX_IDEAL_STATES`](super::MAX_IDEAL_STATES) or
/// [`MAX_THREADS`], the answer is an error.
pub fn accepted<A: Automaton>(
    trace: &mut dyn Trace,
    automaton: &mut A,
) -> Result<Option<Path<A::State>>, CheckError> {
    accepted_within(trace, automaton, &Limits::DEFAULT)
}

pub(super) fn accepted_within<A: Automaton>(
    trace: &mut dyn Trace,
    automaton: &mut A,
    limits: &Limits,
) -> Result<Option<Path<A::State>>, CheckError> {
    let chains = read(trace, automaton, limits.ideals)?;
    Ok(walk(&chains, automaton, limits)?)
}

struct Stored<Letter> {
    id: EventId,
    clock: Clock,
    letter: Letter,
}

/// The events of one chain.
type Chain<Letter> = Vec<Stored<Letter>>;

/// Reads all of `trace`, and keeps its first `max_ideals` events. Those alone have more ideals
/// than that, so the walk never mistakes them for the whole trace.
fn read<A: Automaton>(
    trace: &mut dyn Trace,
    automaton: &mut A,
    max_ideals: usize,
) -> Result<Vec<Chain<A::Letter>>, CheckError> {
    let mut chains: Vec<Chain<A::Letter>> = Vec::new();
    let mut clocks = Clocks::new(Lifetimes::count(trace)?);
    let (mut events, mut outcome) = (0, Ok(()));
    let mut keep = |catalog: &Catalog, event: Event<'_>| -> Result<(), CheckError> {
        if events < max_ideals {
            events += 1;
            let id = EventId(events as u64);
            let timestamp = (clocks.observe(&event)).map_err(|e| CheckError::at(id, catalog, e))?;
            let chain = timestamp.epoch.chain as usize;
            if chain >= MAX_THREADS {
                return Err(Limit::IdealThreads(MAX_THREADS).into());
            }
            grown(&mut chains, chain).push(Stored {
                id,
                clock: timestamp.clock.clone(),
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
    outcome.map(|()| chains)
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

/// An ideal, as its number of events on each chain, and the indices of its visits.
type Level = Vec<(Box<[u32]>, Vec<u32>)>;

struct Walk<'a, A: Automaton> {
    chains: &'a [Chain<A::Letter>],
    automaton: &'a A,
    limits: &'a Limits,
    states: Numbering<A::State>,
    visits: Vec<Visit>,
    ideals: usize,
    settled: Option<u32>,
}

fn walk<A: Automaton>(
    chains: &[Chain<A::Letter>],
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
        chains,
        automaton,
        limits,
        states,
        visits: vec![first],
        ideals: 1,
        settled: automaton.is_settled(&automaton.start()).then_some(0),
    };
    let mut level: Level = vec![(vec![0; chains.len()].into(), vec![0])];
    for _ in chains.iter().flatten() {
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
            for (chain, events) in self.chains.iter().enumerate() {
                let Some(event) = events.get(ideal[chain] as usize) else {
                    continue;
                };
                let lacks = |(other, &present)| event.clock.tick(other) > present;
                if (0..)
                    .zip(ideal)
                    .filter(|&(other, _)| other != chain as u32)
                    .any(lacks)
                {
                    continue;
                }
                let mut larger = ideal.clone();
                larger[chain] += 1;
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
