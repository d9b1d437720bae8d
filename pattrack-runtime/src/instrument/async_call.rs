//! The call of a traced `async fn`, which follows its future from thread to thread.

use std::marker::PhantomData;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::id::Id;
use super::mark::{record_at, record_keyed};
use crate::event::{Arg, Caller, Op, Origin};

/// A call that has been entered. Dropping it records the exit.
pub struct AsyncCall {
    /// Its suspension, its resumption and its exit.
    ops: [&'static Op; 3],
    at: Caller,
    /// Stands for the call while it is on no thread.
    id: Id,
    is_suspended: bool,
}

impl AsyncCall {
    /// Records the entry. The `ops` are that, the suspension, the resumption and the exit.
    #[track_caller]
    pub fn enter([op, ops @ ..]: [&'static Op; 4], args: &[Arg<'_>]) -> Self {
        let at = Location::caller();
        record_keyed(Origin { op, at }, args);
        Self {
            ops,
            at,
            id: Id::new(),
            is_suspended: false,
        }
    }

    /// Makes `body` the call's work.
    pub fn around<T, F: Future<Output = T>>(self, _: Output<T>, body: F) -> Traced<F> {
        Traced { body, call: self }
    }

    fn set_suspended(&mut self, is_suspended: bool) {
        if std::mem::replace(&mut self.is_suspended, is_suspended) != is_suspended {
            let (op, at) = (self.ops[usize::from(!is_suspended)], self.at);
            record_keyed(Origin { op, at }, &[Arg::new(&self.id, true)]);
        }
    }
}

impl Drop for AsyncCall {
    fn drop(&mut self) {
        let (op, at) = (self.ops[2], self.at);
        record_at(Origin { op, at }, &[]);
    }
}

/// A future that is inside its call while it is polled, and while it is dropped.
pub struct Traced<F> {
    /// First, so that it is dropped before the exit.
    body: F,
    call: AsyncCall,
}

impl<F: Future> Future for Traced<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        // SAFETY: the body is never moved, here or in `drop`, and `Self` is `Unpin` only if it is.
        let (body, call) = unsafe {
            let Self { body, call } = self.get_unchecked_mut();
            (Pin::new_unchecked(body), call)
        };
        call.set_suspended(false);
        let poll = body.poll(context);
        call.set_suspended(poll.is_pending());
        poll
    }
}

impl<F> Drop for Traced<F> {
    fn drop(&mut self) {
        self.call.set_suspended(false);
    }
}

/// Carries a function's return type into an `async` block, which has no way to declare one.
pub struct Output<T>(PhantomData<fn() -> T>);

impl<T> Output<T> {
    /// That of a type which is yet to be inferred.
    pub const INFERRED: Self = Self(PhantomData);

    /// An expression of that type, for code that never runs.
    pub fn value(self) -> T {
        unreachable!("it only names a type")
    }
}

impl<T> Clone for Output<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Output<T> {}
