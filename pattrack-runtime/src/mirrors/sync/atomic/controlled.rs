//! Atomics in a run whose controller stands in for memory.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};

use super::real::{Bits, Real};
use crate::recorder::controlled;
use crate::run_state::controller::Access;

/// Has the controller make `access`, if there is one, and then makes the real atomic agree.
fn ask<A: Real>(real: &A, access: Access<'_>) -> Option<A::Value> {
    controlled::with(|controller, me| {
        check_ordering(access);
        let current = real.load(Relaxed).to_bits();
        let accessed = controller.access(me, current, access)?;
        // Another test may be using the same `static`, and must not lose an update.
        if accessed.latest != current {
            let latest = Bits::from_bits(accessed.latest);
            let change = |now: A::Value| (now.to_bits() == current).then_some(latest);
            real.update(SeqCst, SeqCst, change).ok()?;
        }
        Some(Bits::from_bits(accessed.value))
    })?
}

/// Panics as std does, if that refuses the ordering.
fn check_ordering(access: Access<'_>) {
    let scratch = AtomicBool::new(false);
    match access {
        Access::Load(order) | Access::Update([_, order], _) => _ = scratch.load(order),
        Access::Store(_, order) => scratch.store(false, order),
    }
}

pub(super) fn load<A: Real>(real: &A, order: Ordering) -> A::Value {
    ask(real, Access::Load(order)).unwrap_or_else(|| real.load(order))
}

pub(super) fn store<A: Real>(real: &A, value: A::Value, order: Ordering) {
    if ask(real, Access::Store(value.to_bits(), order)).is_none() {
        real.store(value, order);
    }
}

pub(super) fn update<A: Real>(
    real: &A,
    [success, failure]: [Ordering; 2],
    change: &dyn Fn(A::Value) -> Option<A::Value>,
) -> Result<A::Value, A::Value> {
    let on_bits = |bits| change(Bits::from_bits(bits)).map(Bits::to_bits);
    let access = Access::Update([success, failure], &on_bits);
    match ask(real, access) {
        Some(old) => change(old).map(|_| old).ok_or(old),
        None => real.update(success, failure, change),
    }
}
