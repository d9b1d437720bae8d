//! Finding the events of a run that take and give up locks.
//!
//! To the hooks a lock is only an atomic. Its name and its holders are read from the stacks.

use std::collections::{BTreeMap, HashMap, HashSet};

use pattrack_core::trace::{LockMode, ObjectId, ObjectKind, Role, SiteId, ThreadId};
use pattrack_formats::{Context, Stack};

use super::lock_calls::{LockCall, is_in_condvar, lock_call};
use crate::program::{Detail, Op, Run};

/// What is known of a run's locks.
#[derive(Default)]
pub(super) struct Locks {
    /// The lock that each of these objects is the state of.
    pub(super) names: HashMap<ObjectId, ObjectId>,
    /// What the events with these indexes do, and to which lock.
    pub(super) events: HashMap<usize, (Role, ObjectId)>,
    /// The lock that each blocked thread waits for.
    pub(super) awaited: HashMap<ThreadId, ObjectId>,
    counts: HashMap<ObjectKind, u64>,
    /// The names that other objects keep, such as the wrappers' locks.
    taken: HashSet<ObjectId>,
}

/// A lock's operation that a thread is in the middle of.
struct Operation {
    call: LockCall,
    /// The site and the object of its first event, which is always on the lock's state.
    site: SiteId,
    state: ObjectId,
    lock: ObjectId,
    /// The first event that changed the state, and the last of all.
    first_change: Option<usize>,
    last: usize,
    /// Whether the last change was a compare-and-swap or found it free, and no wait has timed out.
    has_won: bool,
}

#[derive(Default)]
struct Thread {
    operation: Option<Operation>,
    /// The events that took the locks which it holds.
    holds: Vec<usize>,
}

impl Locks {
    pub(super) fn find(run: &Run, context: &Context) -> Self {
        let mut calls: Vec<Option<LockCall>> = context.sites.iter().map(lock_call).collect();
        let mut locks = Self {
            taken: run.objects().collect(),
            ..Self::default()
        };
        let in_calls = (run.details()).filter(|event| calls[event.site.0 as usize].is_some());
        for state in in_calls.filter_map(|event| event.object) {
            locks.taken.remove(&state);
        }
        // libtest holds a lock of its own for as long as the test runs.
        for (call, stack) in calls.iter_mut().zip(&context.sites) {
            call.take_if(|_| stack.call().is_none());
        }
        let mut threads: BTreeMap<ThreadId, Thread> = BTreeMap::new();
        // Comparing two stacks is dear, and a long run has the same few pairs again and again.
        let mut same_calls: HashMap<(SiteId, SiteId), bool> = HashMap::new();
        for (index, event) in run.details().enumerate() {
            let (thread, site) = (
                threads.entry(event.thread).or_default(),
                event.site.0 as usize,
            );
            let role = match event.op {
                Op::Lock => Some(Role::Acquire(LockMode::Exclusive)),
                Op::LockShared => Some(Role::Acquire(LockMode::Shared)),
                Op::Unlock => Some(Role::Release),
                _ => None,
            };
            // pthread's locks have events of their own.
            locks
                .events
                .extend(role.zip(event.object).map(|it| (index, it)));
            let goes_on = |operation: &Operation| {
                let first = &context.sites[operation.site.0 as usize];
                event.site != operation.site
                    && *(same_calls.entry((operation.site, event.site))).or_insert_with(|| {
                        is_same_call(operation.call, first, &context.sites[site])
                    })
            };
            if !thread.operation.as_ref().is_some_and(goes_on) {
                locks.finish(thread, true);
                thread.operation = calls[site]
                    .zip(event.object)
                    .map(|(call, state)| Operation {
                        call,
                        site: event.site,
                        state,
                        lock: locks.name(state, call.kind),
                        first_change: None,
                        last: index,
                        has_won: false,
                    });
            }
            if let Some(operation) = &mut thread.operation {
                operation.add(index, &event);
            }
        }
        // It does unless std is as it was shipped, as in the replay of an old token.
        let sees_waits_unlock = (context.sites.iter().zip(&calls))
            .any(|(stack, call)| call.is_some() && is_in_condvar(stack));
        for (id, mut thread) in threads {
            let ending = context.endings.iter().find(|ending| ending.0 == id);
            let stack = ending.map(|ending| ending.1.clone()).unwrap_or_default();
            match (&thread.operation, lock_call(&stack)) {
                (Some(operation), Some(_)) => drop(locks.awaited.insert(id, operation.lock)),
                _ => locks.finish(&mut thread, false),
            }
            let is_mutex = |taken: &&usize| locks.events[*taken].1.kind == ObjectKind::Mutex;
            if let Some(taken) = thread
                .holds
                .iter()
                .rfind(is_mutex)
                .filter(|_| is_in_condvar(&stack) && !sees_waits_unlock)
            {
                locks.events.remove(taken);
            }
        }
        locks
    }

    fn name(&mut self, state: ObjectId, kind: ObjectKind) -> ObjectId {
        // The memory may have been another lock's before.
        if self.names.get(&state).is_none_or(|lock| lock.kind != kind) {
            let number = self.counts.entry(kind).or_default();
            let mut names = (*number + 1..).map(|number| ObjectId { kind, number });
            let name = names.find(|name| !self.taken.contains(name));
            let name = name.expect("only so many are taken");
            *number = name.number;
            self.names.insert(state, name);
        }
        self.names[&state]
    }

    /// Ends the thread's operation. It `has_returned` if the thread has gone on to something else.
    fn finish(&mut self, thread: &mut Thread, has_returned: bool) {
        let Some(operation) = thread.operation.take() else {
            return;
        };
        let Operation { call, lock, .. } = operation;
        let has_lock = operation.has_won || (has_returned && !call.may_fail);
        let index = match call.role {
            Role::Release => operation.first_change,
            _ => has_lock.then_some(operation.last),
        };
        let Some(index) = index else {
            return;
        };
        self.events.insert(index, (call.role, lock));
        let held = thread
            .holds
            .iter()
            .rposition(|taken| self.events[taken].1 == lock);
        match (call.role, held) {
            (Role::Acquire(_), _) => thread.holds.push(index),
            (Role::Release, Some(held)) => drop(thread.holds.remove(held)),
            _ => {}
        }
    }
}

impl Operation {
    fn add(&mut self, index: usize, event: &Detail) {
        self.last = index;
        if event.op == Op::FutexTimeout {
            self.has_won = false;
        } else if event.object == Some(self.state) && event.change().is_some() {
            self.first_change.get_or_insert(index);
            let was_free = event.operand.atomic().is_some_and(|it| it.old == 0);
            self.has_won = event.op == Op::CompareExchange || (event.op == Op::Swap && was_free);
        }
    }
}

/// Whether `next` is inside the `call` that `first` is inside.
fn is_same_call(call: LockCall, first: &Stack, next: &Stack) -> bool {
    // Stacks are cut off at their outer ends, so they are compared from the call outwards.
    lock_call(next).is_some_and(|other| {
        let (ours, theirs) = (&first.0[..call.frame], &next.0[..other.frame]);
        other.role == call.role
            && ours
                .iter()
                .rev()
                .zip(theirs.iter().rev())
                .all(|(a, b)| a == b)
    })
}
