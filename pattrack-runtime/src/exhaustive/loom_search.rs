//! Loom's part: the search for every class of executions.
//!
//! Each real thread has a *proxy* among loom's, which acts out its steps from the last execution as
//! operations on conflicts. Where loom chooses otherwise than that execution did, the proxies ask for
//! one that goes loom's way, and carry on with that. So no user code runs under loom, and a step
//! costs no switch between OS threads.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use loom::sync::Condvar;
use loom::sync::atomic::AtomicBool;

use super::conflicts::{Conflict, Observed};
use super::error::{Cause, Error};
use super::schedule::Branch;
use super::step::{Class, Step, Then};
use crate::primitives::lock;
use crate::run_state::message_of;
use crate::scheduling::BODY;

/// Loom counts a thread's operations in 16 bits, and a coin takes two of the body's proxy.
const MOST_COINS: usize = 20_000;
/// More than the limits on steps and coins allow, so that loom's own is never reached.
const MOST_BRANCHES: usize = 150_000;

/// What loom wants next: the last execution up to this branch, or nothing as it has seen all.
type Reply = Result<Option<Branch>, Error>;

/// A search, on a thread of its own that ends when this is dropped.
pub(super) struct LoomSearch {
    executions: Sender<Arc<[Step]>>,
    replies: Receiver<Reply>,
    /// Last, so that the thread has been told to end.
    _thread: Joined,
}

/// Loom's coroutines end by panicking, which would be printed once the harness has removed the hooks.
struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        drop(self.0.take().map(JoinHandle::join));
    }
}

impl LoomSearch {
    pub(super) fn start() -> Result<Self, Error> {
        let ((executions, inbox), (outbox, replies)) = (mpsc::channel(), mpsc::channel());
        let builder = std::thread::Builder::new().name("loom".to_owned());
        let spawned = builder.spawn(move || _ = outbox.send(search(inbox, outbox.clone())));
        let thread = spawned.map_err(Cause::SpawnLoom)?;
        Ok(Self {
            executions,
            replies,
            _thread: Joined(Some(thread)),
        })
    }

    /// Tells loom the steps of the first execution, or of the one that it asked for.
    pub(super) fn next(&self, steps: Arc<[Step]>) -> Reply {
        let _ = self.executions.send(steps);
        (self.replies.recv()).unwrap_or_else(|_| Err(Cause::LoomDied.into()))
    }
}

/// Why loom is not to finish a search. Unwinding with it is the only way out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Halt {
    Restart,
    Dropped,
}

fn search(executions: Receiver<Arc<[Step]>>, replies: Sender<Reply>) -> Reply {
    let Ok(steps) = executions.recv() else {
        return Ok(None);
    };
    let mut observed = Observed::default();
    observed.learn(&steps);
    let shared = Arc::new(Mutex::new(SearchState {
        executions,
        replies,
        steps,
        observed,
        halt: None,
        iteration: Iteration::default(),
    }));
    loop {
        if lock(&shared).observed.coins > MOST_COINS {
            return Err(Cause::TooManyStaleStores.into());
        }
        let state = Arc::clone(&shared);
        let check = AssertUnwindSafe(|| builder().check(move || perform(&state)));
        match (panic::catch_unwind(check), lock(&shared).halt.take()) {
            (_, Some(Halt::Restart)) => {}
            (Ok(()), _) | (_, Some(Halt::Dropped)) => return Ok(None),
            (Err(payload), None) => {
                return Err(Cause::LoomPanicked(message_of(&*payload).to_owned()).into());
            }
        }
    }
}

/// Loom's settings, without the limits that it takes from the environment and reaches in silence.
fn builder() -> loom::model::Builder {
    let mut builder = loom::model::Builder::new();
    builder.max_threads = loom::MAX_THREADS;
    builder.max_branches = MOST_BRANCHES;
    builder.max_permutations = None;
    builder.max_duration = None;
    builder.preemption_bound = None;
    builder.checkpoint_file = None;
    builder.checkpoint_interval = usize::MAX;
    builder.expect_explicit_explore = true;
    builder.location = false;
    builder.log = false;
    builder
}

/// What the proxies share. They are coroutines, so none may hold it while loom can switch.
struct SearchState {
    executions: Receiver<Arc<[Step]>>,
    replies: Sender<Reply>,
    steps: Arc<[Step]>,
    observed: Observed,
    halt: Option<Halt>,
    iteration: Iteration,
}

/// What lasts for one of loom's iterations.
#[derive(Default)]
struct Iteration {
    /// How many steps have been acted out.
    done: usize,
    proxies: Vec<loom::thread::Thread>,
    forks: usize,
    /// The threads that the OS would not start.
    never_started: Vec<usize>,
    /// How many proxies are at a conflict, waiting for loom to let them go on.
    at_conflicts: usize,
    /// Notifying a condition variable with no waiters is a branch point, and nothing else.
    conflicts: BTreeMap<Conflict, Arc<Condvar>>,
    coins: Vec<Arc<AtomicBool>>,
}

type Shared = Arc<Mutex<SearchState>>;

impl SearchState {
    fn is_over(&self) -> bool {
        self.halt.is_some() || self.iteration.done == self.steps.len()
    }

    /// The conflict of the next step of `thread`, if it has one.
    fn conflict(&mut self, thread: usize) -> Option<Arc<Condvar>> {
        let mut ahead = self.steps[self.iteration.done..].iter();
        let conflict = self
            .observed
            .conflict(ahead.find(|step| step.thread == thread)?)?;
        Some(Arc::clone(
            self.iteration.conflicts.entry(conflict).or_default(),
        ))
    }

    /// The next step, once `thread` makes it, with `pick` if that is known.
    fn follow(&mut self, thread: usize, pick: Option<usize>) -> Option<Step> {
        if self.is_over() {
            return None;
        }
        let step = self.iteration.done;
        let had = self.steps[step];
        if had.thread != thread || pick.is_some_and(|pick| pick != had.pick) {
            let pick = pick.unwrap_or(0);
            let _ = self.replies.send(Ok(Some(Branch { step, thread, pick })));
            match self.executions.recv() {
                Ok(steps) => self.steps = steps,
                Err(_) => self.halt = Some(Halt::Dropped),
            }
            if self.observed.learn(&self.steps) {
                self.halt = Some(Halt::Restart);
            }
        }
        self.halt.is_none().then(|| self.steps[step])
    }
}

/// One of loom's iterations.
fn perform(state: &Shared) {
    if let Some(halt) = { lock(state).halt } {
        panic::resume_unwind(Box::new(halt));
    }
    lock(state).iteration = Iteration {
        proxies: vec![loom::thread::current()],
        ..Iteration::default()
    };
    create_coins(state);
    loom::explore();
    act(state, BODY);
}

/// Loom has no call that chooses between values. A *coin* is an atomic that two threads have stored
/// to in no order, so that loom tries a load of it both ways. The second thread is the first proxy.
fn create_coins(state: &Shared) {
    let count = lock(state).observed.coins;
    if count == 0 {
        return;
    }
    let coins: Vec<_> = (0..count)
        .map(|_| Arc::new(AtomicBool::new(false)))
        .collect();
    lock(state).iteration.coins.clone_from(&coins);
    let (shared, theirs, body) = (Arc::clone(state), coins.clone(), loom::thread::current());
    spawn_proxy(state, move || {
        theirs.iter().for_each(|coin| coin.store(true, Relaxed));
        body.unpark();
        loom::thread::park();
        act(&shared, BODY + 1);
    });
    coins.iter().for_each(|coin| coin.store(false, Relaxed));
    loom::thread::park();
}

fn spawn_proxy(state: &Shared, proxy: impl FnOnce() + 'static) {
    let proxy = loom::thread::spawn(proxy).thread().clone();
    lock(state).iteration.proxies.push(proxy);
}

/// All that the proxy of `me` does.
fn act(state: &Shared, me: usize) {
    if lock(state).iteration.never_started.contains(&me) {
        return;
    }
    let mut has_just_woken = true;
    while let Some(step) = take_step(state, me, &mut has_just_woken) {
        if matches!(step.class, Class::Fork | Class::FailedFork) {
            fork(state, step.class == Class::FailedFork);
        }
        let guard = lock(state);
        for (thread, proxy) in guard.iteration.proxies.iter().enumerate() {
            if thread != me && step.wakes & (1 << thread) != 0 {
                proxy.unpark();
            }
        }
        if guard.is_over() {
            break;
        }
        drop(guard);
        match step.then {
            Then::Waits if step.wakes & (1 << me) == 0 => {
                loom::thread::park();
                has_just_woken = true;
            }
            Then::Ends => return,
            _ => {}
        }
    }
    // Loom would take a proxy that is left parked for a deadlock of its own.
    loom::skip_branch();
    let proxies = std::mem::take(&mut lock(state).iteration.proxies);
    proxies.iter().for_each(loom::thread::Thread::unpark);
}

/// Waits until loom lets `me` make its next step, unless the iteration is over first.
fn take_step(state: &Shared, me: usize, has_just_woken: &mut bool) -> Option<Step> {
    let conflict = Some(lock(state))
        .filter(|state| !state.is_over())?
        .conflict(me);
    if let Some(conflict) = conflict {
        // Loom has only now chosen this proxy over those at conflicts. Were it to choose again here, it
        // would go through all that follows their steps a second time.
        if std::mem::take(has_just_woken) && lock(state).iteration.at_conflicts > 0 {
            loom::stop_exploring();
            conflict.notify_one();
            loom::explore();
        } else {
            lock(state).iteration.at_conflicts += 1;
            conflict.notify_one();
            lock(state).iteration.at_conflicts -= 1;
        }
    }
    let options = lock(state).follow(me, None)?.options;
    let flip = || {
        let coin = lock(state).iteration.coins.pop();
        coin.expect("they have been counted").load(Relaxed)
    };
    let pick = (1..options).take_while(|_| flip()).count();
    let mut state = lock(state);
    let step = state.follow(me, Some(pick))?;
    state.iteration.done += 1;
    Some(step)
}

fn fork(state: &Shared, has_failed: bool) {
    let mut guard = lock(state);
    guard.iteration.forks += 1;
    let child = guard.iteration.forks;
    guard
        .iteration
        .never_started
        .extend(has_failed.then_some(child));
    if let Some(first) = guard.iteration.proxies.get(child) {
        return first.unpark();
    }
    drop(guard);
    let shared = Arc::clone(state);
    spawn_proxy(state, move || act(&shared, child));
}
