//! Traces that are generated as they are played, so that they take no memory of their own.

use std::ops::ControlFlow;

use pattrack_core::trace::{
    Access, Catalog, Event, Key, ObjectId, ObjectKind, Phase, ResourceId, Role, Sink, Site, SiteId,
    ThreadId, Trace, TraceError,
};

/// A pattern, and runs of any length that do not violate it.
pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(crate) pattern: &'static str,
    threads: u32,
    /// The events' names. A site's id is its index here.
    sites: &'static [&'static str],
    /// Emits about the given number of events.
    script: fn(&mut Emitter<'_>, u32) -> ControlFlow<()>,
}

pub(crate) const SCALING: &[Workload] = &[
    Workload {
        name: "events, all fitting a step",
        pattern: "close(b) -> write(b)",
        threads: 4,
        sites: &["write", "close", "join"],
        script: writes_then_close,
    },
    Workload {
        name: "objects, never retired",
        pattern: "close(b) -> write(b)",
        threads: 4,
        sites: &["write", "close"],
        script: many_buffers,
    },
    Workload {
        name: "objects, retired: updates",
        pattern: "t1: load(a, n) -> t2: store(a) -> t1: store(a, n)",
        threads: 4,
        sites: &["load", "store"],
        script: updates,
    },
    Workload {
        name: "objects, retired: iterators",
        pattern: "next(c, i) -> (push(c) | remove(c) | clear(c)) -> next(c, i)",
        threads: 4,
        sites: &["next", "push"],
        script: iterators,
    },
    Workload {
        name: "calls",
        pattern: "add_all.enter(c) -> add(c) -> add_all.exit(c)",
        threads: 4,
        sites: &["add_all.enter", "add_all.exit", "add"],
        script: calls,
    },
    crowd("events, 5 steps on 16 threads", 16),
];

/// Threads that mostly work apart, and each perform every step but one.
pub(crate) const fn crowd(name: &'static str, threads: u32) -> Workload {
    Workload {
        name,
        pattern: "a -> b -> c -> d -> start",
        threads,
        sites: &["a", "b", "c", "d", "start", "other"],
        script: random_accesses,
    }
}

fn writes_then_close(out: &mut Emitter<'_>, events: u32) -> ControlFlow<()> {
    for n in 0..events {
        out.event(n % out.threads, 0, &[0], &[])?;
    }
    for thread in 1..out.threads {
        out.event(0, 2, &[], &[Access::Thread(ThreadId(thread))])?;
    }
    out.event(0, 1, &[0], &[])
}

fn many_buffers(out: &mut Emitter<'_>, events: u32) -> ControlFlow<()> {
    (0..events).try_for_each(|n| out.event(n / 2 % out.threads, n % 2, &[n / 2], &[]))
}

const LOCKED: &[Access] = &[Access::Write(ResourceId(0))];

fn updates(out: &mut Emitter<'_>, events: u32) -> ControlFlow<()> {
    for n in 1..events / 2 {
        out.event(n % out.threads, 0, &[0, n], LOCKED)?;
        out.event(n % out.threads, 1, &[0, n], LOCKED)?;
        out.sink.retire(object(n), &[]);
    }
    ControlFlow::Continue(())
}

fn iterators(out: &mut Emitter<'_>, events: u32) -> ControlFlow<()> {
    for n in 1..events / 4 {
        (0..3).try_for_each(|_| out.event(n % out.threads, 0, &[0, n], LOCKED))?;
        out.sink.retire(object(n), &[]);
        out.event(n % out.threads, 1, &[0], LOCKED)?;
    }
    ControlFlow::Continue(())
}

fn calls(out: &mut Emitter<'_>, events: u32) -> ControlFlow<()> {
    (0..events).try_for_each(|n| out.event(n / 3 % out.threads, n % 3, &[0], LOCKED))
}

fn random_accesses(out: &mut Emitter<'_>, events: u32) -> ControlFlow<()> {
    let forks: Vec<Access> = (1..out.threads)
        .map(|t| Access::Thread(ThreadId(t)))
        .collect();
    out.event(0, 4, &[], &forks)?;
    let mut state = 1u64;
    let mut below = |bound: u32| {
        state = (state.wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1);
        (((state >> 32) * u64::from(bound)) >> 32) as u32
    };
    for n in 0..events {
        let thread = below(out.threads);
        let owner = if below(10) < 3 { 0 } else { thread + 1 };
        let resource = ResourceId(100 * owner + below(100));
        let access = if below(10) < 7 {
            Access::Read(resource)
        } else {
            Access::Write(resource)
        };
        // Steps are frequent at first, so that the shortest runs have them all.
        let site = below(if n < 50 { 8 } else { 1_000 });
        out.event(thread, if site < 4 { site } else { 5 }, &[], &[access])?;
    }
    ControlFlow::Continue(())
}

fn object(number: u32) -> ObjectId {
    ObjectId {
        kind: ObjectKind::Id,
        number: number.into(),
    }
}

struct Emitter<'a> {
    sink: &'a mut dyn Sink,
    catalog: &'a Catalog,
    threads: u32,
    keys: Vec<Key>,
}

impl Emitter<'_> {
    fn event(
        &mut self,
        thread: u32,
        site: u32,
        objects: &[u32],
        accesses: &[Access],
    ) -> ControlFlow<()> {
        self.keys.clear();
        (self.keys).extend(objects.iter().map(|&number| Key::Object(object(number))));
        let event = Event {
            thread: ThreadId(thread),
            site: SiteId(site),
            keys: &self.keys,
            accesses,
        };
        self.sink.event(self.catalog, event)
    }
}

pub(crate) struct Generated<'a> {
    workload: &'a Workload,
    events: u32,
    catalog: Catalog,
}

impl Workload {
    pub(crate) fn run(&self, events: u32) -> Generated<'_> {
        let site = |name: &&str| {
            let (name, phase) = match name.split_once('.') {
                Some((name, "enter")) => (name, Phase::Enter),
                Some((name, _)) => (name, Phase::Exit),
                None => (*name, Phase::Plain),
            };
            Site {
                name: name.to_owned(),
                phase,
                location: String::new(),
                role: Role::Mark,
            }
        };
        Generated {
            workload: self,
            events,
            catalog: Catalog {
                threads: (0..self.threads).map(|thread| thread.to_string()).collect(),
                sites: self.sites.iter().map(site).collect(),
            },
        }
    }
}

impl Trace for Generated<'_> {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        let mut emitter = Emitter {
            sink,
            catalog: &self.catalog,
            threads: self.workload.threads,
            keys: Vec::new(),
        };
        let _ = (self.workload.script)(&mut emitter, self.events);
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        &self.catalog
    }
}
