//! Loom's part: the search for every class of executions.
//!
//! Each real thread has a *proxy* among loom's, which acts out its steps from the last execution as
//! operations on twins. Where loom chooses otherwise than that execution did, the proxies ask for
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

use super::script::{Class, Step, Then, Turn};
use super::twins::{Habits, Twin};
use crate::primitives::lock;
use crate::sched::BODY;

/// Loom counts a thread's operations in 16 bits, and a coin takes two of the body's proxy.
const MOST_COINS: usize = 20_000;
/// More than the limits on steps and coins allow, so that loom's own is never reached.
const MOST_BRANCHES: usize = 150_000;

/// What loom wants next: the last execution up to this turn, or nothing as it has seen all.
type Wish = Result<Option<Turn>, String>;

/// A search, on a thread of its own that ends when this is dropped.
pub(super) struct Tour {
    scripts: Sender<Arc<[Step]>>,
    wishes: Receiver<Wish>,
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

impl Tour {
    pub(super) fn start() -> Result<Self, String> {
        let ((scripts, inbox), (outbox, wishes)) = (mpsc::channel(), mpsc::channel());
        let builder = std::thread::Builder::new().name("loom".to_owned());
        let spawned = builder.spawn(move || _ = outbox.send(search(inbox, outbox.clone())));
        let thread =
            spawned.map_err(|error| format!("loom's thread could not be started: {error}"))?;
        Ok(Self {
            scripts,
            wishes,
            _thread: Joined(Some(thread)),
        })
    }

    /// Tells loom the steps of the first execution, or of the one that it wished for.
    pub(super) fn next(&self, steps: Arc<[Step]>) -> Wish {
        let _ = self.scripts.send(steps);
        (self.wishes.recv()).unwrap_or_else(|_| Err("loom's thread has died".to_owned()))
    }
}

/// Why loom is not to finish a search. Unwinding with it is the only way out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Halt {
    Restart,
    Dropped,
}

fn search(scripts: Receiver<Arc<[Step]>>, wishes: Sender<Wish>) -> Wish {
    let Ok(steps) = scripts.recv() else {
        return Ok(None);
    };
    let mut habits = Habits::default();
    habits.learn(&steps);
    let shared = Arc::new(Mutex::new(Stage {
        scripts,
        wishes,
        steps,
        habits,
        halt: None,
        cast: Cast::default(),
    }));
    loop {
        if lock(&shared).habits.coins > MOST_COINS {
            return Err(
                "the exhaustive mode cannot model so many stores that may be read out of date"
                    .to_owned(),
            );
        }
        let stage = Arc::clone(&shared);
        let check = AssertUnwindSafe(|| builder().check(move || perform(&stage)));
        match (panic::catch_unwind(check), lock(&shared).halt.take()) {
            (_, Some(Halt::Restart)) => {}
            (Ok(()), _) | (_, Some(Halt::Dropped)) => return Ok(None),
            (Err(payload), None) => {
                return Err(format!(
                    "loom failed: {}",
                    crate::rt::panics::message_of(&*payload)
                ));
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
struct Stage {
    scripts: Receiver<Arc<[Step]>>,
    wishes: Sender<Wish>,
    steps: Arc<[Step]>,
    habits: Habits,
    halt: Option<Halt>,
    cast: Cast,
}

/// What lasts for one of loom's iterations.
#[derive(Default)]
struct Cast {
    /// How many steps have been acted out.
    done: usize,
    proxies: Vec<loom::thread::Thread>,
    forks: usize,
    /// How many proxies are at a twin, waiting for loom to let them go on.
    at_twins: usize,
    /// Notifying a condition variable with no waiters is a branch point, and nothing else.
    twins: BTreeMap<Twin, Arc<Condvar>>,
    coins: Vec<Arc<AtomicBool>>,
}

type Shared = Arc<Mutex<Stage>>;

impl Stage {
    fn is_over(&self) -> bool {
        self.halt.is_some() || self.cast.done == self.steps.len()
    }

    /// The twin of the next step of `thread`, if it has one.
    fn twin(&mut self, thread: usize) -> Option<Arc<Condvar>> {
        let mut ahead = self.steps[self.cast.done..].iter();
        let twin = self
            .habits
            .twin(ahead.find(|step| step.thread == thread)?)?;
        Some(Arc::clone(self.cast.twins.entry(twin).or_default()))
    }

    /// The next step, once `thread` makes it, with `pick` if that is known.
    fn insist(&mut self, thread: usize, pick: Option<usize>) -> Option<Step> {
        if self.is_over() {
            return None;
        }
        let step = self.cast.done;
        let had = self.steps[step];
        if had.thread != thread || pick.is_some_and(|pick| pick != had.pick) {
            let pick = pick.unwrap_or(0);
            let _ = self.wishes.send(Ok(Some(Turn { step, thread, pick })));
            match self.scripts.recv() {
                Ok(steps) => self.steps = steps,
                Err(_) => self.halt = Some(Halt::Dropped),
            }
            if self.habits.learn(&self.steps) {
                self.halt = Some(Halt::Restart);
            }
        }
        self.halt.is_none().then(|| self.steps[step])
    }
}

/// One of loom's iterations.
fn perform(stage: &Shared) {
    if let Some(halt) = { lock(stage).halt } {
        panic::resume_unwind(Box::new(halt));
    }
    lock(stage).cast = Cast {
        proxies: vec![loom::thread::current()],
        ..Cast::default()
    };
    mint(stage);
    loom::explore();
    act(stage, BODY);
}

/// Loom has no call that chooses between values. A *coin* is an atomic that two threads have stored
/// to in no order, so that loom tries a load of it both ways. The second thread is the first proxy.
fn mint(stage: &Shared) {
    let count = lock(stage).habits.coins;
    if count == 0 {
        return;
    }
    let coins: Vec<_> = (0..count)
        .map(|_| Arc::new(AtomicBool::new(false)))
        .collect();
    lock(stage).cast.coins.clone_from(&coins);
    let (shared, theirs, body) = (Arc::clone(stage), coins.clone(), loom::thread::current());
    enlist(stage, move || {
        theirs.iter().for_each(|coin| coin.store(true, Relaxed));
        body.unpark();
        loom::thread::park();
        act(&shared, BODY + 1);
    });
    coins.iter().for_each(|coin| coin.store(false, Relaxed));
    loom::thread::park();
}

fn enlist(stage: &Shared, proxy: impl FnOnce() + 'static) {
    let proxy = loom::thread::spawn(proxy).thread().clone();
    lock(stage).cast.proxies.push(proxy);
}

/// The life of the proxy of `me`.
fn act(stage: &Shared, me: usize) {
    let mut has_just_woken = true;
    while let Some(step) = take_step(stage, me, &mut has_just_woken) {
        if step.class == Class::Fork {
            fork(stage);
        }
        let guard = lock(stage);
        for (thread, proxy) in guard.cast.proxies.iter().enumerate() {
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
    let proxies = std::mem::take(&mut lock(stage).cast.proxies);
    proxies.iter().for_each(loom::thread::Thread::unpark);
}

/// Waits until loom lets `me` make its next step, unless the iteration is over first.
fn take_step(stage: &Shared, me: usize, has_just_woken: &mut bool) -> Option<Step> {
    let twin = Some(lock(stage)).filter(|stage| !stage.is_over())?.twin(me);
    if let Some(twin) = twin {
        // Loom has only now chosen this proxy over those at twins. Were it to choose again here, it
        // would go through all that follows their steps a second time.
        if std::mem::take(has_just_woken) && lock(stage).cast.at_twins > 0 {
            loom::stop_exploring();
            twin.notify_one();
            loom::explore();
        } else {
            lock(stage).cast.at_twins += 1;
            twin.notify_one();
            lock(stage).cast.at_twins -= 1;
        }
    }
    let options = lock(stage).insist(me, None)?.options;
    let flip = || {
        let coin = lock(stage).cast.coins.pop();
        coin.expect("the habits count them").load(Relaxed)
    };
    let pick = (1..options).take_while(|_| flip()).count();
    let mut stage = lock(stage);
    let step = stage.insist(me, Some(pick))?;
    stage.cast.done += 1;
    Some(step)
}

fn fork(stage: &Shared) {
    let mut guard = lock(stage);
    guard.cast.forks += 1;
    let child = guard.cast.forks;
    if let Some(minter) = guard.cast.proxies.get(child) {
        return minter.unpark();
    }
    drop(guard);
    let shared = Arc::clone(stage);
    enlist(stage, move || act(&shared, child));
}
