//! Litmus tests: programs of a few threads, and all their executions under the model. They are how
//! it is tested, and compared with the exhaustive mode.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::atomics::{Atomic, Update};
use super::shadow::Tag;
use super::state::Memory;
use crate::protocol::AccessKind;

/// How many variables a program has. Each is a word of its own.
pub const VARIABLES: usize = 4;

/// The numbers are those of variables, and then values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instruction {
    /// An atomic load.
    Load(usize, Ordering),
    /// An atomic store.
    Store(usize, u128, Ordering),
    /// An atomic swap.
    Swap(usize, u128, Ordering),
    /// A relaxed `compare_exchange_weak`, which gives 1 if it succeeds.
    WeakExchange(usize, u128, u128),
    /// A fence.
    Fence(Ordering),
    /// A plain read, which gives nothing.
    Read(usize),
    /// A plain write, which changes nothing.
    Write(usize),
    /// The thread ends unless it has just read this value.
    Expect(u128),
}

/// What an execution has come to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Execution {
    /// What the threads have read, one thread after another.
    pub read: Vec<u128>,
    /// The values that the variables are left with.
    pub last: [u128; VARIABLES],
    /// Whether it has a data race.
    pub has_race: bool,
}

/// The options that were taken, each with how many there were.
#[derive(Default)]
struct Path {
    choices: Vec<(usize, usize)>,
    next: usize,
}

impl Path {
    fn choose(&mut self, count: usize) -> usize {
        if self.next == self.choices.len() {
            self.choices.push((0, count));
        }
        self.next += 1;
        self.choices[self.next - 1].0
    }

    /// Goes on to the next path, if there is one.
    fn advance(&mut self) -> bool {
        self.next = 0;
        while let Some((option, count)) = self.choices.pop() {
            if option + 1 < count {
                self.choices.push((option + 1, count));
                return true;
            }
        }
        false
    }
}

pub(super) fn address(variable: usize) -> usize {
    4096 + 8 * variable
}

fn execute(threads: &[&[Instruction]], path: &mut Path) -> Execution {
    let mut memory = Memory::new(false);
    let mut threads: Vec<_> = (threads.iter())
        .map(|&code| (memory.spawn(), code, Vec::new()))
        .collect();
    let (mut last, mut has_race) = ([0; VARIABLES], false);
    loop {
        let mut ready: Vec<_> = threads.iter_mut().filter(|it| !it.1.is_empty()).collect();
        if ready.is_empty() {
            let read = threads.into_iter().flat_map(|it| it.2).collect();
            return Execution {
                read,
                last,
                has_race,
            };
        }
        let (slot, code, read) = ready.swap_remove(path.choose(ready.len()));
        memory.run(*slot);
        let instruction = code[0];
        *code = &code[1..];
        let (variable, ordering, update) = match instruction {
            Instruction::Load(variable, ordering) => (variable, ordering, Update::Load),
            Instruction::Store(variable, new, ordering) => (variable, ordering, Update::Store(new)),
            Instruction::Swap(variable, new, ordering) => {
                (variable, ordering, Update::Apply(|_, new| new, new))
            }
            Instruction::WeakExchange(variable, expected, new) => {
                let failure = Ordering::Relaxed;
                let update = Update::CompareExchange {
                    expected,
                    new,
                    failure,
                };
                (variable, failure, update)
            }
            Instruction::Fence(Ordering::SeqCst) => {
                memory.full_fence();
                continue;
            }
            Instruction::Fence(ordering) => {
                memory.fence(ordering != Ordering::Release, ordering != Ordering::Acquire);
                continue;
            }
            Instruction::Read(variable) | Instruction::Write(variable) => {
                let is_read = matches!(instruction, Instruction::Read(_));
                let kind = if is_read {
                    AccessKind::Read
                } else {
                    AccessKind::Write
                };
                let range = address(variable)..address(variable + 1);
                has_race |= memory.access(range, kind, Tag(0)).is_some();
                continue;
            }
            Instruction::Expect(value) => {
                if read.last() != Some(&value) {
                    *code = &[];
                }
                continue;
            }
        };
        let atomic = Atomic {
            address: address(variable),
            size: 8,
            ordering,
            update,
        };
        let state = (last[variable], Duration::ZERO);
        let outcome = memory.atomic(&atomic, state, Tag(0), |_, count| path.choose(count));
        has_race |= outcome.conflict.is_some();
        if let Some(new) = outcome.new.filter(|_| outcome.is_latest) {
            last[variable] = new;
        }
        match update {
            Update::Store(_) => {}
            Update::CompareExchange { .. } => read.push(outcome.new.is_some().into()),
            _ => read.push(outcome.old),
        }
    }
}

/// Every execution of these threads, from variables that are 0.
pub fn executions(threads: &[&[Instruction]]) -> BTreeSet<Execution> {
    let mut path = Path::default();
    let mut all = BTreeSet::from([execute(threads, &mut path)]);
    while path.advance() {
        all.insert(execute(threads, &mut path));
    }
    all
}
