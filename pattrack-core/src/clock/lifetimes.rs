//! Where each thread of a trace ends.
//!
//! No event says so. A thread may never be joined, and may go on after it is. But a trace can be
//! played twice, and the first play can count.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::trace::{Access, Catalog, Event, ThreadId, Trace, TraceError};

/// Up to this many threads, what their ends would save is not worth another play.
pub(crate) const FEW_THREADS: usize = 1_024;

/// How often a trace mentions one thread.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lifetime {
    pub(crate) events: u64,
    /// The forks and joins of it by other threads.
    pub(super) accesses: u64,
}

/// The [`Lifetime`] of each thread. By default none is known, and so no thread ever ends.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lifetimes(Option<Arc<[Lifetime]>>);

impl Lifetimes {
    /// Plays all of `trace`.
    pub(crate) fn count(trace: &mut dyn Trace) -> Result<Self, TraceError> {
        let mut threads: Vec<Lifetime> = Vec::new();
        trace.play(&mut |catalog: &Catalog, event: Event<'_>| {
            if threads.len() < catalog.threads.len() {
                threads.resize(catalog.threads.len(), Lifetime::default());
            }
            threads[event.thread.0 as usize].events += 1;
            for &access in event.accesses {
                match access {
                    Access::Thread(other) if other != event.thread => {
                        threads[other.0 as usize].accesses += 1;
                    }
                    _ => {}
                }
            }
            ControlFlow::Continue(())
        })?;
        Ok(Self(Some(threads.into())))
    }

    pub(crate) fn are_known(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn of(&self, thread: ThreadId) -> Lifetime {
        let known = self.0.as_ref().and_then(|all| all.get(thread.0 as usize));
        known.copied().unwrap_or(Lifetime {
            events: u64::MAX,
            accesses: u64::MAX,
        })
    }
}
