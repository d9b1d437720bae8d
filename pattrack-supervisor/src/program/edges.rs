//! The order that a program enforces with no hook, which a prediction must respect.
//!
//! std's slow paths are precompiled, and the compiler hooks neither C code nor assembly. An
//! unseen use of an object lies between two events of its thread, so both are made to write that
//! object. Whatever is in doubt is ordered: an extra edge can hide a prediction, which another
//! schedule may still show, but a missing one would make a false prediction.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use pattrack_core::trace::{Access, Catalog, ResourceId, Sink, Trace, TraceError};
use pattrack_hooks::protocol::{Atomic, Op};

use super::log::counts;
use super::run::{Run, Stored};

/// Up to this many turns each get an edge of their own from an event.
const FEW_TURNS: usize = 64;

/// A run as a trace in which every order that the program enforces is an edge.
///
/// It has the run's events, with the same ids, but an event may have several accesses.
pub(crate) struct AllEdges<'a> {
    run: &'a Run,
    /// The accesses that are added, each with its event's index, in the order of those.
    extra: Vec<(usize, Access)>,
    /// Which objects are reference counts.
    counts: Vec<bool>,
}

/// What is known of an object so far.
#[derive(Clone, Copy, Default)]
struct History {
    /// Its last atomic operation, and the value that this left.
    last: Option<(usize, u64)>,
    /// Whether a thread is known to have used it unseen since.
    is_explained: bool,
}

struct Builder<'a> {
    run: &'a Run,
    extra: Vec<(usize, Access)>,
    objects: Vec<History>,
    /// Each thread's last event, and what its next one is to write.
    threads: Vec<(Option<usize>, Vec<ResourceId>)>,
    /// Stands for the words that only precompiled code uses, such as a `Barrier`'s.
    hidden: ResourceId,
    /// Is read wherever the turn passes, so that an event which writes it is ordered with all.
    turn: ResourceId,
    /// The first event after each passing of the turn.
    turn_starts: Vec<usize>,
    /// The next resource that stands for no object.
    fresh: ResourceId,
}

impl Builder<'_> {
    fn write(&mut self, event: usize, resource: ResourceId) {
        self.extra.push((event, Access::Write(resource)));
    }

    /// What an unseen use of `object` writes.
    fn resources(&mut self, object: Option<u32>) -> impl Iterator<Item = ResourceId> + use<> {
        let history = object.map(|object| &mut self.objects[object as usize]);
        let is_hidden = history.is_none_or(|history| {
            history.is_explained = true;
            history.last.is_none()
        });
        (object.map(ResourceId).into_iter()).chain(is_hidden.then_some(self.hidden))
    }

    fn add_unseen(&mut self, thread: u32, object: Option<u32>) {
        for resource in self.resources(object) {
            let (last, next) = &mut self.threads[thread as usize];
            if !next.contains(&resource) {
                next.push(resource);
                self.extra
                    .extend(last.map(|last| (last, Access::Write(resource))));
            }
        }
    }

    fn add_event(&mut self, index: usize) {
        let event = self.run.events[index];
        let (last, next) = std::mem::take(&mut self.threads[event.thread as usize]);
        self.threads[event.thread as usize].0 = Some(index);
        next.into_iter()
            .for_each(|resource| self.write(index, resource));

        if index > 0 && last != Some(index - 1) {
            self.turn_starts.push(index);
            self.extra
                .extend([index - 1, index].map(|end| (end, Access::Read(self.turn))));
        }
        if last.is_some_and(|last| self.ends_scope(&self.run.events[last], &event)) {
            self.write(index, self.turn);
        }
        if event.op.is_futex() {
            self.add_unseen(event.thread, Some(event.object));
        } else if let Some(atomic) = event.operand.atomic() {
            self.check_value(index, &event, atomic);
        }
    }

    /// Whether two events in a row look like the end of `thread::scope`, whose threads have counted
    /// themselves out unseen. It finds that count to be 0. Then it looks at the flag beside it that
    /// says whether one has panicked, or it unwinds and drops the `Arc` that holds both.
    fn ends_scope(&self, first: &Stored, second: &Stored) -> bool {
        let address = |event: &Stored| self.run.objects[event.object as usize].address;
        let distance = address(first).abs_diff(address(second));
        let found = first
            .operand
            .atomic()
            .map(|it| (it.size, it.ordering, it.old));
        (first.op, found) == (Op::Load, Some((8, Ordering::Acquire, 0)))
            && match (second.op, second.operand.atomic().map(|it| it.size)) {
                (Op::Load, Some(1)) => distance <= 16,
                (Op::FetchSub, Some(8)) => (24..=40).contains(&distance),
                _ => false,
            }
    }

    /// Puts `event` before all that other threads have done since. While that is cheap, it does not
    /// also put it after all that they did before, which would order the threads of a scope that
    /// ran before its wait with those that ran after.
    fn order_before_later_turns(&mut self, event: usize) {
        let since = self.turn_starts.partition_point(|&start| start <= event);
        if self.turn_starts.len() - since > FEW_TURNS {
            return self.write(event, self.turn);
        }
        let resource = self.fresh;
        self.fresh.0 += 1;
        self.write(event, resource);
        let starts = self.turn_starts[since..].iter();
        self.extra
            .extend(starts.map(|&start| (start, Access::Read(resource))));
    }

    /// Orders an event that finds a value which no hook has seen being stored.
    fn check_value(&mut self, index: usize, event: &Stored, atomic: Atomic) {
        let left = if event.writes { atomic.new } else { atomic.old };
        let now = History {
            last: Some((index, left)),
            is_explained: false,
        };
        let before = std::mem::replace(&mut self.objects[event.object as usize], now);
        // std counts the references to its own `Arc`s unseen, such as a `Thread`'s.
        let is_count = atomic.size == 8 && matches!(event.op, Op::FetchAdd | Op::FetchSub);
        match before.last {
            Some((_, value)) if value == atomic.old => {}
            // Any thread that has run since may have stored it.
            Some((last, _))
                if Some(&last) < self.turn_starts.last() && !before.is_explained && !is_count =>
            {
                self.order_before_later_turns(last);
                self.write(index, self.turn);
            }
            Some(_) => self.write(index, ResourceId(event.object)),
            None => {}
        }
    }
}

impl<'a> AllEdges<'a> {
    pub(crate) fn new(run: &'a Run) -> Self {
        let objects = run.objects.len();
        let mut builder = Builder {
            run,
            extra: Vec::new(),
            objects: vec![History::default(); objects],
            threads: vec![(None, Vec::new()); run.catalog.threads.len()],
            hidden: ResourceId(objects as u32),
            turn: ResourceId(objects as u32 + 1),
            turn_starts: Vec::new(),
            fresh: ResourceId(objects as u32 + 2),
        };
        let mut unseen = run.unseen.iter().peekable();
        for index in 0..=run.events.len() {
            while let Some(it) = unseen.next_if(|it| it.events == index) {
                builder.add_unseen(it.thread, it.object);
            }
            if index < run.events.len() {
                builder.add_event(index);
            }
        }
        let mut extra = builder.extra;
        extra.sort_by_key(|&(event, _)| event);
        let counts = counts::find(&run.events, objects);
        Self { run, extra, counts }
    }

    /// The clones and drops of an `Arc` commute. Only the last drop and a look at the count do not.
    fn own_access(&self, event: &Stored) -> Option<Access> {
        let resource = ResourceId(event.object);
        match (
            self.counts[event.object as usize],
            event.op,
            event.operand.atomic().map(|it| it.old),
        ) {
            (false, ..) => event.access(),
            (true, Op::FetchAdd, _) | (true, Op::FetchSub, Some(2..)) => {
                Some(Access::Read(resource))
            }
            (true, ..) => Some(Access::Write(resource)),
        }
    }
}

/// Adds `access`, so that each resource is in the list once.
fn merge(accesses: &mut Vec<Access>, access: Access) {
    let resource = |access: &Access| match *access {
        Access::Read(resource) | Access::Write(resource) => Some(resource),
        Access::Thread(_) => None,
    };
    match accesses
        .iter_mut()
        .find(|it| resource(it) == resource(&access))
    {
        Some(known @ Access::Read(_)) => *known = access,
        Some(_) => {}
        None => accesses.push(access),
    }
}

impl Trace for AllEdges<'_> {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        let (mut extra, mut accesses) = (self.extra.iter().peekable(), Vec::new());
        for (index, event) in self.run.events.iter().enumerate() {
            accesses.clear();
            accesses.extend(self.own_access(event));
            while let Some(&(_, access)) = extra.next_if(|it| it.0 == index) {
                merge(&mut accesses, access);
            }
            if event.is_executors() {
                accesses.clear();
            }
            if let ControlFlow::Break(()) = self.run.send(event, &accesses, sink) {
                break;
            }
        }
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        &self.run.catalog
    }
}
