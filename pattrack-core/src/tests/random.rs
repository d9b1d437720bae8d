//! Seeded random traces and patterns.

use super::oracle::{Spec, Step, Term, Tree};
use super::script::{Line, object};
use crate::trace::{Access, Key, ResourceId, ThreadId};

/// The events of plain traces, and the steps for them.
pub(super) const PLAIN: Vocabulary = Vocabulary {
    events: &["a", "b"],
    steps: &["a", "a", "b", "b", "@1"],
    calls: 0,
};
/// Calls that are often unbalanced, and a plain event with the name of one.
pub(super) const CALLS: Vocabulary = Vocabulary {
    events: &[
        "f.enter", "f.enter", "f.enter", "f.exit", "f.exit", "g.enter", "g.exit", "a", "a", "f",
    ],
    steps: &[
        "f", "f.enter", "f.enter", "f.exit", "f.exit", "g", "g.exit", "a", "a", "@1",
    ],
    calls: 20,
};

pub(super) struct Vocabulary {
    events: &'static [&'static str],
    steps: &'static [&'static str],
    /// The percentage of steps with `as`, and with `in`.
    calls: usize,
}

/// SplitMix64.
pub(super) struct Random(pub(super) u64);

impl Random {
    pub(super) fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let word = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((word ^ (word >> 31)) % bound as u64) as usize
    }

    pub(super) fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub(super) fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// Events on two objects at a time, each of which is soon retired for a new one.
    pub(super) fn trace(&mut self, words: &Vocabulary, length: usize, threads: usize) -> Vec<Line> {
        let (mut live, mut next) = ([0, 1], 2);
        let ordering = self.pick(&[15, 40, 70]);
        let mut line = |_| {
            let mut line = Line::new(
                self.below(threads),
                self.pick(words.events),
                self.pick(&["1", "2"]),
            );
            for _ in 0..self.pick(&[0, 1, 2, 2, 2]) {
                line.keys.push(match self.below(12) {
                    0 => Key::Text("7".into()),
                    1 => Key::Int(7),
                    _ => Key::Object(object(self.pick(&live))),
                });
            }
            while line.accesses.len() < 3 && self.chance(ordering) {
                let resource = ResourceId(self.pick(&live));
                line.accesses.push(match self.below(7) {
                    0 => Access::Thread(ThreadId(self.below(threads + 1) as u32)),
                    1..4 => Access::Read(resource),
                    _ => Access::Write(resource),
                });
            }
            if self.chance(20) {
                line.retires
                    .push(std::mem::replace(&mut live[self.below(2)], next));
                next += 1;
            }
            line
        };
        (0..length).map(&mut line).collect()
    }

    /// Like [`Self::trace`], but two of its three threads are soon replaced by new ones. The old
    /// one is often joined, the new one is often forked, and now and then an old one comes back.
    pub(super) fn short_lived(&mut self, words: &Vocabulary, length: usize) -> Vec<Line> {
        let mut lines = self.trace(words, length, 3);
        let (mut current, mut next) = ([0, 1, 2, 3], 4);
        let joining = self.pick(&[30, 80, 100]);
        for line in &mut lines {
            let role = line.thread;
            line.thread = current[role];
            if self.chance(3) {
                line.thread = self.below(next);
            }
            for access in &mut line.accesses {
                if let Access::Thread(ThreadId(other)) = access {
                    *other = current[*other as usize] as u32;
                }
            }
            let replaced = 1 + self.below(2);
            if replaced != role && self.chance(50) {
                for thread in [std::mem::replace(&mut current[replaced], next), next] {
                    let access = Access::Thread(ThreadId(thread as u32));
                    line.accesses.extend(self.chance(joining).then_some(access));
                }
                next += 1;
            }
        }
        lines
    }

    pub(super) fn step(&mut self, words: &Vocabulary) -> Step {
        use Term::{Any, Literal, Variable};
        let event = self.pick(words.steps);
        let keys = if event == "@1" {
            0
        } else {
            self.pick(&[0, 0, 1, 1, 1, 2])
        };
        let (x, y) = (Variable("x"), Variable("y"));
        let (t1, t2) = (Variable("t1"), Variable("t2"));
        Step {
            thread: self.pick(&[
                Any,
                Any,
                Any,
                Any,
                Any,
                Any,
                t1,
                t1,
                t1,
                t2,
                t2,
                Literal("T1"),
            ]),
            event,
            keys: (0..keys)
                .map(|_| self.pick(&[x, x, x, x, x, y, y, y, Any, Literal("7")]))
                .collect(),
            call: self
                .chance(words.calls)
                .then(|| self.pick(&["k", "k", "j"])),
            caller: self
                .chance(words.calls)
                .then(|| self.pick(&["k", "k", "j"])),
        }
    }

    /// A pattern of `steps`, joined by `operators`.
    pub(super) fn pattern(&mut self, steps: Vec<Step>, operators: &[&'static str]) -> Spec {
        let has = |name: &'static str| {
            let mentions = |step: &Step| {
                step.keys.contains(&Term::Variable(name))
                    || [step.call, step.caller].contains(&Some(name))
            };
            steps.iter().any(mentions)
        };
        let mut differs = vec![("x", "y"), ("k", "j")];
        differs.retain(|(a, b)| has(a) && has(b) && self.chance(50));
        Spec {
            tree: self.tree(0, steps.len(), operators),
            steps,
            differs,
        }
    }

    fn tree(&mut self, start: usize, end: usize, operators: &[&'static str]) -> Tree {
        if start + 1 == end {
            return Tree::Step(start);
        }
        let middle = start + 1 + self.below(end - start - 1);
        let (left, right) = (
            self.tree(start, middle, operators),
            self.tree(middle, end, operators),
        );
        Tree::Binary(Box::new(left), self.pick(operators), Box::new(right))
    }
}
