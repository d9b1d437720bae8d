//! On random programs, the search gives the results of every interleaving and no others.

use std::collections::{BTreeSet, VecDeque};

use pattrack::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use pattrack::sync::{Mutex, OnceLock, RwLock, mpsc};

use super::{Dice, assert_exhaustive, check, each, results};

const NOTHING: usize = 999;

/// Each gives one number. A lock gives its last writer's.
#[derive(Clone, Copy, Debug)]
enum Action {
    Lock(usize),
    TryLock(usize),
    Unlock(usize),
    Read,
    EndRead,
    Write,
    Load(usize),
    Swap(usize),
    Send,
    TryRecv,
    Init,
    Get,
}

/// Each action has a number of its own, to write.
type Program = Vec<Vec<(Action, usize)>>;

fn random(dice: &mut Dice) -> Program {
    use Action::*;
    let threads = 2 + dice.roll(2);
    // Few kinds in one program, so that they meet.
    let kinds = [dice.roll(6), dice.roll(6)];
    let mut numbers = 1..;
    let mut thread = |index| {
        let mut actions = Vec::new();
        for _ in 0..4 - threads {
            let (which, atomic) = (dice.roll(2), [Load, Swap][dice.roll(2)](dice.roll(2)));
            actions.extend(match (kinds[dice.roll(2)], dice.roll(3)) {
                (0, 0) => vec![Lock(0), Lock(1), Unlock(1), Unlock(0)],
                (0, _) => vec![Lock(which), atomic, Unlock(which)],
                (1, 0) => vec![TryLock(0), Unlock(0)],
                (1, _) => vec![Lock(0), Unlock(0)],
                (2, 0) => vec![Write],
                (2, _) => vec![Read, atomic, EndRead],
                (3, _) => vec![atomic],
                (4, _) => vec![if index == 0 { TryRecv } else { Send }],
                _ => vec![[Init, Get][which]],
            });
        }
        actions.into_iter().zip(&mut numbers).collect()
    };
    (0..threads).map(&mut thread).collect()
}

fn run(program: &Program) -> Vec<Vec<usize>> {
    let (mutexes, rw) = ([Mutex::new(0), Mutex::new(0)], RwLock::new(0));
    let (atomics, once) = ([AtomicUsize::new(0), AtomicUsize::new(0)], OnceLock::new());
    let (sender, receiver) = mpsc::channel();
    let receiver = std::sync::Mutex::new(receiver);
    each(program, |actions| {
        let (mut guards, mut reading) = ([None, None], Vec::new());
        let act = |&(action, mine): &(Action, usize)| match action {
            Action::Lock(m) => {
                std::mem::replace(&mut **guards[m].insert(mutexes[m].lock().unwrap()), mine)
            }
            Action::TryLock(m) => {
                guards[m] = mutexes[m].try_lock().ok();
                guards[m]
                    .as_mut()
                    .map_or(NOTHING, |guard| std::mem::replace(&mut **guard, mine))
            }
            Action::Unlock(m) => guards[m].take().map_or(0, |_| 0),
            Action::Read => {
                reading.push(rw.read().unwrap());
                *reading[0]
            }
            Action::EndRead => reading.pop().map_or(0, |_| 0),
            Action::Write => std::mem::replace(&mut *rw.write().unwrap(), mine),
            Action::Load(a) => atomics[a].load(SeqCst),
            Action::Swap(a) => atomics[a].swap(mine, SeqCst),
            Action::Send => sender.send(mine).map_or(NOTHING, |()| 0),
            Action::TryRecv => receiver.lock().unwrap().try_recv().unwrap_or(NOTHING),
            Action::Init => *once.get_or_init(|| mine),
            Action::Get => once.get().copied().unwrap_or(NOTHING),
        };
        actions.iter().map(act).collect()
    })
}

/// The same program's state, with no threads.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct World {
    results: Vec<Vec<usize>>,
    holders: [Option<usize>; 2],
    guarded: [usize; 3],
    readers: usize,
    atomics: [usize; 2],
    queue: VecDeque<usize>,
    once: Option<usize>,
}

impl World {
    fn after(mut self, thread: usize, (action, mine): (Action, usize)) -> Option<Self> {
        let result = match action {
            Action::Lock(m) | Action::TryLock(m) if self.holders[m].is_none() => {
                self.holders[m] = Some(thread);
                std::mem::replace(&mut self.guarded[m], mine)
            }
            Action::Write if self.readers == 0 => std::mem::replace(&mut self.guarded[2], mine),
            Action::Lock(_) | Action::Write => return None,
            Action::TryLock(_) => NOTHING,
            Action::Unlock(m) => self.holders[m]
                .take_if(|holder| *holder == thread)
                .map_or(0, |_| 0),
            Action::Read => {
                self.readers += 1;
                self.guarded[2]
            }
            Action::EndRead => {
                self.readers -= 1;
                0
            }
            Action::Load(a) => self.atomics[a],
            Action::Swap(a) => std::mem::replace(&mut self.atomics[a], mine),
            Action::Send => {
                self.queue.push_back(mine);
                0
            }
            Action::TryRecv => self.queue.pop_front().unwrap_or(NOTHING),
            Action::Init => *self.once.get_or_insert(mine),
            Action::Get => self.once.unwrap_or(NOTHING),
        };
        self.results[thread].push(result);
        Some(self)
    }
}

fn walk(program: &Program) -> BTreeSet<Vec<Vec<usize>>> {
    let (mut seen, mut ends) = (BTreeSet::new(), BTreeSet::new());
    let mut ahead = vec![World {
        results: vec![Vec::new(); program.len()],
        ..World::default()
    }];
    while let Some(world) = ahead.pop() {
        let moves = program.iter().enumerate().filter_map(|(thread, actions)| {
            world
                .clone()
                .after(thread, *actions.get(world.results[thread].len())?)
        });
        let moves: Vec<World> = moves.collect();
        if moves.is_empty() {
            ends.insert(world.results);
        }
        ahead.extend(moves.into_iter().filter(|next| seen.insert(next.clone())));
    }
    ends
}

#[test]
fn the_results_are_those_of_every_interleaving() {
    let mut most = 0;
    for seed in 0..60 {
        let program = random(&mut Dice(seed));
        let (expected, shown) = (walk(&program), format!("{program:?}"));
        most = most.max(expected.len());
        assert_eq!(results(move || run(&program)), expected, "{shown}");
    }
    assert!(most >= 6, "the programs are too simple");
}

#[test]
fn each_order_of_critical_sections_takes_one_execution() {
    let outcome = check().run(|| {
        let mutex = Mutex::new(());
        each(&[(); 3], |()| (0..2).for_each(|_| drop(mutex.lock())));
    });
    assert_exhaustive(&outcome);
    // 6! / (2! 2! 2!)
    assert_eq!(outcome.runs(), 90);
}
