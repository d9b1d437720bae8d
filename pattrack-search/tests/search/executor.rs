//! Threads that each load a counter and store it plus one, a number of times.

use pattrack_core::trace::{
    Access, Catalog, Event, ResourceId, Sink, SiteId, ThreadId, Trace, TraceError,
};
use pattrack_scheduler::{ActorPath, Next, ObjectKey, Operation, Plan, Scheduler, SiteKey, Time};
use pattrack_search::{Caller, Executor, Recording, SiteInfo, SiteKind, Summary, ThreadInfo};

/// Each event's thread, and whether it is a store.
#[derive(Default)]
pub(crate) struct Events(Vec<(u32, bool)>, Catalog);

impl Trace for Events {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        let _ = self.0.iter().try_for_each(|&(thread, is_store)| {
            let access = if is_store {
                Access::Write
            } else {
                Access::Read
            };
            let event = Event {
                thread: ThreadId(thread),
                site: SiteId(is_store.into()),
                keys: &[],
                accesses: &[access(ResourceId(0))],
            };
            sink.event(&self.1, event)
        });
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        &self.1
    }
}

/// Fills in a run's symptom, given its plan and how many increments were lost.
pub(crate) type Judge = fn(&Plan, usize, &mut Summary);

pub(crate) struct Counter {
    threads: usize,
    pub(crate) rounds: u64,
    /// Whether a load and its store are one call of the user's.
    pub(crate) has_calls: bool,
    judge: Judge,
    /// Every plan that was run, and every one that was announced.
    pub(crate) executed: Vec<Plan>,
    pub(crate) prepared: Vec<Plan>,
}

impl Counter {
    pub(crate) fn new(threads: usize, judge: Judge) -> Self {
        Self {
            threads,
            rounds: 6,
            has_calls: false,
            judge,
            executed: Vec::new(),
            prepared: Vec::new(),
        }
    }
}

fn site(is_store: bool) -> SiteInfo {
    SiteInfo {
        is_executors: false,
        key: SiteKey(1 + u64::from(is_store)),
        kind: SiteKind::Access,
    }
}

impl Executor for Counter {
    type Trace = Events;
    type Error = TraceError;

    fn execute(&mut self, plan: &Plan) -> Result<Recording<Events>, TraceError> {
        self.executed.push(plan.clone());
        let mut scheduler = Scheduler::new(plan, Time::Virtual);
        let mut summary = Summary::default();
        let body = ActorPath::default();
        let children = (0..).map(|index| body.child(index));
        for path in [body.clone()]
            .into_iter()
            .chain(children)
            .take(self.threads)
        {
            scheduler.add_thread(path.clone());
            summary.threads.push(ThreadInfo {
                path,
                spawned_at: SiteKey(9),
                events: 0,
                pauses: 0,
            });
        }
        let (mut trace, mut counter) = (Events::default(), 0);
        // For each thread, what it has loaded, and what it was told of its pending operation.
        let mut locals = vec![(0, None); self.threads];
        while let Next::Run(thread, _) = scheduler.choose(&|_| true) {
            let (events, (loaded, pending)) =
                (&mut summary.threads[thread.0].events, &mut locals[thread.0]);
            loop {
                let is_store = *events % 2 == 1;
                if *events == 2 * self.rounds {
                    break scheduler.finish(thread);
                }
                let Some(stops_after) = pending.take() else {
                    let operation = Operation::new(site(is_store).key, Some(ObjectKey(1)));
                    let stops = scheduler.before(thread, operation);
                    *pending = Some(stops.after);
                    if stops.before {
                        break;
                    }
                    continue;
                };
                match is_store {
                    true => counter = *loaded + 1,
                    false => *loaded = counter,
                }
                *events += 1;
                trace.0.push((thread.0 as u32, is_store));
                if stops_after {
                    break scheduler.after(thread);
                }
            }
        }
        summary.sites = vec![site(false), site(true)];
        summary.schedule = scheduler.take_decisions().collect();
        (self.judge)(
            plan,
            self.threads * self.rounds as usize - counter,
            &mut summary,
        );
        Ok(Recording { trace, summary })
    }

    fn prepare(&mut self, plans: &[Plan]) {
        self.prepared.extend_from_slice(plans);
    }

    fn callers(&self, _: &Events) -> Vec<Option<Caller>> {
        vec![self.has_calls.then_some(Caller(1)); 2]
    }
}
