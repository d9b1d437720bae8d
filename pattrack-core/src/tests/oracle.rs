//! The meaning of a pattern, straight from its definition.
//!
//! It shares nothing with the monitors: it has its own syntax tree, never expands `&`, and has no
//! clocks.

use std::fmt;

use super::script::Line;
use crate::trace::{Access, Key, Phase};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Term {
    Any,
    Variable(&'static str),
    Literal(&'static str),
}

#[derive(Clone)]
pub(super) struct Step {
    pub(super) thread: Term,
    /// `name`, `name.enter`, `name.exit` or `@location`.
    pub(super) event: &'static str,
    pub(super) keys: Vec<Term>,
    pub(super) call: Option<&'static str>,
    pub(super) caller: Option<&'static str>,
}

/// Its leaves are the steps, from left to right.
pub(super) enum Tree {
    Step(usize),
    Binary(Box<Tree>, &'static str, Box<Tree>),
}

pub(super) struct Spec {
    pub(super) tree: Tree,
    pub(super) steps: Vec<Step>,
    pub(super) differs: Vec<(&'static str, &'static str)>,
}

/// A choice for each `|`: the steps, and each pair of them that `->` orders.
#[derive(Clone)]
struct Choice {
    steps: Vec<usize>,
    before: Vec<(usize, usize)>,
}

/// Events that fit the steps of one choice and agree on the variables, in whatever order.
pub(super) struct Assignment {
    /// Each step and its event.
    pub(super) events: Vec<(usize, usize)>,
    /// The pairs of events that must be in this order.
    pub(super) before: Vec<(usize, usize)>,
}

impl Assignment {
    /// Whether it holds when each event `e` is at `places[e]`.
    pub(super) fn holds(&self, places: &[usize]) -> bool {
        self.before.iter().all(|&(a, b)| places[a] < places[b])
    }
}

#[derive(Clone, PartialEq)]
enum Value {
    Key(Key),
    Thread(usize),
    Call(usize),
}

pub(super) fn dependent(a: &Line, b: &Line) -> bool {
    let reaches = |a: &Line, b: &Line| {
        a.accesses.iter().any(|access| match *access {
            Access::Thread(thread) => thread.0 as usize == b.thread,
            Access::Write(x) => {
                b.accesses.contains(access) || b.accesses.contains(&Access::Read(x))
            }
            Access::Read(_) => false,
        })
    };
    a.thread == b.thread || reaches(a, b) || reaches(b, a)
}

/// For each event `b` and each `a`, whether `a` is `b` or leads to it by dependent events.
pub(super) fn closure(lines: &[Line]) -> Vec<Vec<bool>> {
    let mut pasts: Vec<Vec<bool>> = Vec::new();
    for (b, line) in lines.iter().enumerate() {
        let mut past = vec![false; lines.len()];
        past[b] = true;
        for a in (0..b).rev() {
            if !past[a] && dependent(&lines[a], line) {
                (0..=a).for_each(|event| past[event] |= pasts[a][event]);
            }
        }
        pasts.push(past);
    }
    pasts
}

/// Whether `accept` holds for the places of the events in any reordering.
pub(super) fn any_reordering(lines: &[Line], accept: &mut dyn FnMut(&[usize]) -> bool) -> bool {
    const UNPLACED: usize = usize::MAX;
    fn walk(
        needs: &[Vec<usize>],
        places: &mut [usize],
        next: usize,
        accept: &mut dyn FnMut(&[usize]) -> bool,
    ) -> bool {
        if next == needs.len() {
            return accept(places);
        }
        (0..needs.len()).any(|event| {
            if places[event] != UNPLACED || needs[event].iter().any(|&a| places[a] == UNPLACED) {
                return false;
            }
            places[event] = next;
            let accepted = walk(needs, places, next + 1, accept);
            places[event] = UNPLACED;
            accepted
        })
    }
    let needs_of = |b: usize| {
        (0..b)
            .filter(|&a| dependent(&lines[a], &lines[b]))
            .collect()
    };
    let needs: Vec<Vec<usize>> = (0..lines.len()).map(needs_of).collect();
    walk(&needs, &mut vec![UNPLACED; lines.len()], 0, accept)
}

/// Each event's own call and its caller. A call is named by its first event.
fn calls(lines: &[Line]) -> Vec<(Option<usize>, Option<usize>)> {
    let mut open: Vec<usize> = Vec::new();
    let place = |(event, line): (usize, &Line)| {
        let here = |call: &usize| lines[*call].thread == line.thread;
        let innermost = |open: &[usize]| open.iter().copied().rfind(here);
        let caller = innermost(&open);
        let closed =
            (open.iter()).rposition(|call| here(call) && lines[*call].site.name == line.site.name);
        match (line.site.phase, closed) {
            (Phase::Plain, _) => (None, caller),
            (Phase::Enter, _) => {
                open.push(event);
                (Some(event), caller)
            }
            (Phase::Exit, Some(at)) => (Some(open.remove(at)), innermost(&open[..at])),
            (Phase::Exit, None) => (Some(event), caller),
            (Phase::Suspend | Phase::Resume, _) => unreachable!("no script has an async call"),
        }
    };
    lines.iter().enumerate().map(place).collect()
}

type Bindings = Vec<(&'static str, Value)>;

impl Step {
    fn name(&self) -> &str {
        self.event.split('.').next().unwrap()
    }

    /// The values that the step's variables take, if the event fits.
    fn bind(
        &self,
        line: &Line,
        (call, caller): (Option<usize>, Option<usize>),
    ) -> Option<Bindings> {
        let name = &line.site.name;
        let spellings = match line.site.phase {
            Phase::Plain => vec![name.clone()],
            Phase::Enter => vec![name.clone(), format!("{name}.enter")],
            Phase::Exit => vec![format!("{name}.exit")],
            Phase::Suspend | Phase::Resume => Vec::new(),
        };
        if !spellings.iter().any(|one| one == self.event)
            && self.event != format!("@{}", line.site.location)
        {
            return None;
        }
        let mut bindings = Vec::new();
        let mut meet = |term: Term, text: String, value: Value| match term {
            Term::Any => Some(()),
            Term::Literal(literal) => (literal == text).then_some(()),
            Term::Variable(name) => {
                bindings.push((name, value));
                Some(())
            }
        };
        meet(
            self.thread,
            format!("T{}", line.thread),
            Value::Thread(line.thread),
        )?;
        for (index, &term) in self.keys.iter().enumerate() {
            let key = line.keys.get(index)?;
            meet(term, key.to_string(), Value::Key(key.clone()))?;
        }
        for (variable, call) in [(self.call, call), (self.caller, caller)] {
            if let Some(name) = variable {
                bindings.push((name, Value::Call(call?)));
            }
        }
        Some(bindings)
    }
}

impl Tree {
    fn choices(&self) -> Vec<Choice> {
        let (left, operator, right) = match self {
            Self::Binary(left, operator, right) => (left.choices(), *operator, right.choices()),
            Self::Step(step) => {
                return vec![Choice {
                    steps: vec![*step],
                    before: Vec::new(),
                }];
            }
        };
        if operator == "|" {
            return [left, right].concat();
        }
        let mut choices = Vec::new();
        for one in &left {
            for two in &right {
                let mut before = [&one.before[..], &two.before].concat();
                for &a in one.steps.iter().filter(|_| operator == "->") {
                    before.extend(two.steps.iter().map(|&b| (a, b)));
                }
                let steps = [&one.steps[..], &two.steps].concat();
                choices.push(Choice { steps, before });
            }
        }
        choices
    }
}

impl Spec {
    /// Whether any event fits each step.
    pub(super) fn occurring(&self, lines: &[Line]) -> Vec<bool> {
        let calls = calls(lines);
        let occurs = |step: &Step| {
            (lines.iter().zip(&calls)).any(|(line, &call)| step.bind(line, call).is_some())
        };
        self.steps.iter().map(occurs).collect()
    }

    pub(super) fn assignments(&self, lines: &[Line]) -> Vec<Assignment> {
        let calls = calls(lines);
        let mut assignments = Vec::new();
        for choice in self.tree.choices() {
            let pairs = self.pairs(&choice);
            let mut partial: Vec<(Vec<(usize, usize)>, Bindings)> = vec![Default::default()];
            for &step in &choice.steps {
                let mut longer = Vec::new();
                for (event, line) in lines.iter().enumerate() {
                    let Some(mut own) = self.steps[step].bind(line, calls[event]) else {
                        continue;
                    };
                    for &(entry, _) in pairs.iter().filter(|pair| step == pair.0 || step == pair.1)
                    {
                        // A plain event has no call, so it gets one that no exit shares.
                        let call = calls[event].0.unwrap_or(event);
                        own.push((["0", "1", "2", "3", "4"][entry], Value::Call(call)));
                    }
                    for (events, known) in
                        partial.iter().filter(|(_, known)| self.agree(known, &own))
                    {
                        longer.push((
                            [&events[..], &[(step, event)]].concat(),
                            [&known[..], &own].concat(),
                        ));
                    }
                }
                partial = longer;
            }
            for (events, _) in partial {
                let of = |step: usize| events.iter().find(|(one, _)| *one == step).unwrap().1;
                let before = choice.before.iter().map(|&(a, b)| (of(a), of(b))).collect();
                assignments.push(Assignment { events, before });
            }
        }
        assignments
    }

    fn agree(&self, known: &Bindings, new: &Bindings) -> bool {
        new.iter().all(|(a, x)| {
            known.iter().chain(new).all(|(b, y)| {
                let apart = self.differs.contains(&(a, b))
                    || self.differs.contains(&(b, a))
                    || (a != b && matches!(x, Value::Thread(_)));
                if x == y { !apart } else { a != b }
            })
        })
    }

    /// Each exit step without `as`, after the entry step whose call it closes.
    fn pairs(&self, choice: &Choice) -> Vec<(usize, usize)> {
        let is_exit = |step: usize| self.steps[step].event.ends_with(".exit");
        let implicit =
            || (choice.steps.iter().copied()).filter(|&step| self.steps[step].call.is_none());
        let mut pairs: Vec<(usize, usize)> = Vec::new();
        for exit in implicit().filter(|&step| is_exit(step)) {
            let is_earlier = |step: usize| choice.before.contains(&(step, exit));
            let entry = implicit().rfind(|&entry| {
                let (one, two) = (&self.steps[entry], &self.steps[exit]);
                let has_exit = pairs
                    .iter()
                    .any(|pair| pair.0 == entry && is_earlier(pair.1));
                !is_exit(entry)
                    && is_earlier(entry)
                    && !has_exit
                    && one.name() == two.name()
                    && one.thread == two.thread
            });
            pairs.extend(entry.map(|entry| (entry, exit)));
        }
        pairs
    }

    fn text(&self, tree: &Tree) -> String {
        let step = match tree {
            Tree::Step(step) => &self.steps[*step],
            Tree::Binary(left, operator, right) => {
                return format!("({} {operator} {})", self.text(left), self.text(right));
            }
        };
        let show = |term: &Term| match term {
            Term::Any => "_".to_owned(),
            Term::Variable(name) => (*name).to_owned(),
            Term::Literal(text) => format!("{text:?}"),
        };
        let mut text = step.event.to_owned();
        if step.thread != Term::Any {
            text = format!("{}: {text}", show(&step.thread));
        }
        if !step.keys.is_empty() {
            text += &format!(
                "({})",
                step.keys.iter().map(show).collect::<Vec<_>>().join(",")
            );
        }
        text.extend(step.call.map(|call| format!(" as {call}")));
        text.extend(step.caller.map(|call| format!(" in {call}")));
        text
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(&self.tree))?;
        for (index, (a, b)) in self.differs.iter().enumerate() {
            write!(f, "{} {a} != {b}", if index == 0 { " where" } else { "," })?;
        }
        Ok(())
    }
}
