//! Rewrites `|` and `&` away, leaving a union of plain sequences.

use std::ops::Range;

use super::error::Fault;
use super::limits::MAX_EXPANSIONS;
use super::parser::{Operator, Syntax, Tree};
use super::sequence::members;
use super::step::Step;
use crate::trace::Phase;

/// A sequence of events, each given as the set of steps that it serves.
type Order = Vec<u64>;

/// One choice for every `|`.
#[derive(Clone)]
pub(super) struct Alternative {
    /// The set of steps chosen.
    pub(super) steps: u64,
    /// Every way to interleave its `&`s.
    pub(super) orders: Vec<Order>,
    /// Each entry step and exit step that belong to one call without saying `as`.
    pub(super) pairs: Vec<(usize, usize)>,
}

pub(super) fn expand(syntax: &Syntax) -> Result<Vec<Alternative>, Fault> {
    let mut alternatives = alternatives(&syntax.tree, &syntax.steps)?;
    for alternative in &mut alternatives {
        let mut pairing = Pairing {
            steps: &syntax.steps,
            chosen: alternative.steps,
            pairs: &mut alternative.pairs,
        };
        pairing.walk(&syntax.tree, 0);
    }
    Ok(alternatives)
}

fn alternatives(tree: &Tree, steps: &[Step]) -> Result<Vec<Alternative>, Fault> {
    let (operator, span, operands) = match tree {
        Tree::Binary(operator, span, operands) => (operator, span, operands),
        Tree::Step(step) => {
            return Ok(vec![Alternative {
                steps: 1 << step,
                orders: vec![vec![1 << step]],
                pairs: Vec::new(),
            }]);
        }
    };
    let mut left = alternatives(&operands[0], steps)?;
    let right = alternatives(&operands[1], steps)?;
    let mut combiner = Combiner {
        steps,
        span,
        count: 0,
        orders: Vec::new(),
    };
    if let Operator::Either = operator {
        left.extend(right);
        combiner.count(left.iter().map(|one| one.orders.len()).sum())?;
        return Ok(left);
    }
    let mut combined = Vec::new();
    for (one, two) in product(&left, &right) {
        for (first, second) in product(&one.orders, &two.orders) {
            match operator {
                Operator::Both => combiner.shuffle(&mut Vec::new(), first, second)?,
                _ => combiner.emit([&first[..], second].concat())?,
            }
        }
        combined.push(Alternative {
            steps: one.steps | two.steps,
            orders: std::mem::take(&mut combiner.orders),
            pairs: Vec::new(),
        });
    }
    Ok(combined)
}

fn product<'a, T>(left: &'a [T], right: &'a [T]) -> impl Iterator<Item = (&'a T, &'a T)> {
    (left.iter()).flat_map(move |one| right.iter().map(move |two| (one, two)))
}

/// Collects the orders of one operator, and stops at the limit.
struct Combiner<'a> {
    steps: &'a [Step],
    span: &'a Range<usize>,
    count: usize,
    orders: Vec<Order>,
}

impl Combiner<'_> {
    fn count(&mut self, more: usize) -> Result<(), Fault> {
        self.count += more;
        if self.count <= MAX_EXPANSIONS {
            return Ok(());
        }
        let message = format!(
            "`|` and `&` may expand a pattern to at most {MAX_EXPANSIONS} sequences; \
             split it into several patterns"
        );
        Err(Fault::new(message, self.span.clone()))
    }

    fn emit(&mut self, order: Order) -> Result<(), Fault> {
        self.orders.push(order);
        self.count(1)
    }

    /// Emits `done` followed by each interleaving of `left` and `right`, in which one event may
    /// serve both sides.
    fn shuffle(&mut self, done: &mut Order, left: &[u64], right: &[u64]) -> Result<(), Fault> {
        let (Some(&one), Some(&two)) = (left.first(), right.first()) else {
            return self.emit([done, left, right].concat());
        };
        let shared =
            members(one).all(|a| members(two).all(|b| self.steps[a].overlaps(&self.steps[b])));
        let choices = [
            (one, &left[1..], right),
            (two, left, &right[1..]),
            (one | two, &left[1..], &right[1..]),
        ];
        for &(next, left, right) in &choices[..2 + usize::from(shared)] {
            done.push(next);
            self.shuffle(done, left, right)?;
            done.pop();
        }
        Ok(())
    }
}

/// Finds the entry step of each exit step in one alternative.
struct Pairing<'a> {
    steps: &'a [Step],
    chosen: u64,
    pairs: &'a mut Vec<(usize, usize)>,
}

impl Pairing<'_> {
    /// Takes the set of entry steps that have no exit before `tree`, and gives the set after it.
    fn walk(&mut self, tree: &Tree, open: u64) -> u64 {
        match tree {
            Tree::Step(step) => self.step(*step, open),
            // Neither side of `&` is earlier than the other, so neither sees the other's entries.
            Tree::Binary(Operator::Both, _, operands) => {
                let (left, right) = (self.walk(&operands[0], open), self.walk(&operands[1], open));
                (left & right) | ((left | right) & !open)
            }
            // The side of `|` that was not chosen changes nothing.
            Tree::Binary(_, _, operands) => {
                let open = self.walk(&operands[0], open);
                self.walk(&operands[1], open)
            }
        }
    }

    fn step(&mut self, index: usize, open: u64) -> u64 {
        let step = &self.steps[index];
        if self.chosen & (1 << index) == 0 || step.name().is_none() || step.needs_call() {
            return open;
        }
        if step.phase() != Some(Phase::Exit) {
            return open | (1 << index);
        }
        let entries = members(open).filter(|&entry| {
            self.steps[entry].name() == step.name() && self.steps[entry].has_prefix_of(step)
        });
        let Some(entry) = entries.last() else {
            return open;
        };
        self.pairs.push((entry, index));
        open & !(1 << entry)
    }
}
