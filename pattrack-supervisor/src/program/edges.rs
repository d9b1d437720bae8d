//! The order that a program enforces, which a prediction must respect.
//!
//! Nearly all of it is in the events' own accesses, since std has hooks too. What C code or assembly
//! orders is not, which is why a prediction is reported only once a run has had it.

use std::ops::ControlFlow;

use pattrack_core::trace::{Access, Catalog, ResourceId, Sink, Trace, TraceError};
use pattrack_hooks::protocol::Op;

use super::log::counts;
use super::run::{Run, Stored};

/// A run as a trace in which every order that the program enforces is an edge, and no other.
///
/// It has the run's events, with the same ids, but an event may have several accesses.
pub(crate) struct AllEdges<'a> {
    run: &'a Run,
    /// The resources that an event writes besides its own, with its index, in the order of those.
    extra: Vec<(usize, ResourceId)>,
    /// Which objects are reference counts.
    counts: Vec<bool>,
}

impl<'a> AllEdges<'a> {
    pub(crate) fn new(run: &'a Run) -> Self {
        // A use of a pipe or a file that is no event lies between two of its thread's, so both write it.
        let mut threads = vec![(None, Vec::new()); run.catalog.threads.len()];
        let (mut unseen, mut extra) = (run.unseen.iter().peekable(), Vec::new());
        for index in 0..=run.events.len() {
            while let Some(it) = unseen.next_if(|it| it.events == index) {
                let (last, next) = &mut threads[it.thread as usize];
                extra.extend(last.map(|last| (last, ResourceId(it.object))));
                next.push(ResourceId(it.object));
            }
            if let Some(event) = run.events.get(index) {
                let (last, next) = &mut threads[event.thread as usize];
                extra.extend(next.drain(..).map(|resource| (index, resource)));
                *last = Some(index);
            }
        }
        extra.sort_by_key(|&(event, _)| event);
        let counts = counts::find(&run.events, run.objects.len());
        Self { run, extra, counts }
    }

    /// The clones and drops of an `Arc` commute. Only the last drop and a look at the count do not.
    fn own_access(&self, event: &Stored) -> Option<Access> {
        let resource = ResourceId(event.object);
        let old = event.operand.atomic().map(|it| it.old);
        match (self.counts[event.object as usize], event.op, old) {
            (false, ..) => event.access(),
            // No `Arc` comes back from 0. A scope's count of threads does, and a spawn does not wait
            // for the threads before it to end.
            (true, Op::FetchAdd, Some(0)) => None,
            (true, Op::FetchAdd, _) | (true, Op::FetchSub, Some(2..)) => {
                Some(Access::Read(resource))
            }
            (true, ..) => Some(Access::Write(resource)),
        }
    }
}

impl Trace for AllEdges<'_> {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        let (mut extra, mut accesses) = (self.extra.iter().peekable(), Vec::new());
        for (index, event) in self.run.events.iter().enumerate() {
            accesses.clear();
            accesses.extend(self.own_access(event));
            while let Some(&(_, resource)) = extra.next_if(|it| it.0 == index) {
                accesses
                    .retain(|it| ![Access::Read(resource), Access::Write(resource)].contains(it));
                accesses.push(Access::Write(resource));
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
