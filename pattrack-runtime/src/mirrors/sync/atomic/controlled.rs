//! Atomics in a run whose controller stands in for memory.

use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};

use super::real::{Bits, Real};
use crate::recorder::controlled;
use crate::run_state::controller::Access;

/// Has the controller make `access`, if there is one. `rehearse` is the real operation, which is made
/// first so that it panics on an ordering that std refuses.
fn ask<A: Real>(real: &A, access: Access<'_>, rehearse: impl FnOnce()) -> Option<A::Value> {
    controlled::with(|controller, me| {
        let current = real.load(Relaxed).to_bits();
        rehearse();
        let accessed = controller.access(me, current, access)?;
        let held = match access {
            Access::Store(value, _) => value,
            _ => current,
        };
        // Another test may be using the same `static`, and must not lose an update.
        if accessed.latest != held {
            let latest = Bits::from_bits(accessed.latest);
            let change = |now: A::Value| (now.to_bits() == held).then_some(latest);
            real.update(SeqCst, SeqCst, change).ok()?;
        }
        Some(Bits::from_bits(accessed.value))
    })?
}

pub(super) fn load<A: Real>(real: &A, order: Ordering) -> A::Value {
    ask(real, Access::Load(order), || _ = real.load(order)).unwrap_or_else(|| real.load(order))
}

pub(super) fn store<A: Real>(real: &A, value: A::Value, order: Ordering) {
    let store = || real.store(value, order);
    if ask(real, Access::Store(value.to_bits(), order), store).is_none() {
        store();
    }
}

pub(super) fn update<A: Real>(
    real: &A,
    [success, failure]: [Ordering; 2],
    change: &dyn Fn(A::Value) -> Option<A::Value>,
) -> Result<A::Value, A::Value> {
    let on_bits = |bits| change(Bits::from_bits(bits)).map(Bits::to_bits);
    let access = Access::Update([success, failure], &on_bits);
    match ask(real, access, || _ = real.load(failure)) {
        Some(old) => change(old).map(|_| old).ok_or(old),
        None => real.update(success, failure, change),
    }
}
