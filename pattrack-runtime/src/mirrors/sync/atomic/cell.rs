//! The three things that can be done to an atomic of any type.

use std::panic::Location;
use std::sync::atomic::Ordering;

use super::controlled;
use super::real::Real;
use crate::event::{Edge, Effect, Op, Origin, Pairing, ops};
use crate::instrument::Atomic;
use crate::recorder::TargetKind;

const fn write(name: &'static str) -> Op {
    Op::new(name, Effect::Write).paired(Pairing::Acts)
}

/// A write that left the value as it was, as a failed test-and-set does. It has no second key,
/// which lets a pattern tell that a later store cannot undo it.
const fn idle(name: &'static str) -> Op {
    Op::new(name, Effect::Write).paired(Pairing::Forgets)
}

ops! {
    LOAD = Op::new("atomic::load", Effect::Read).paired(Pairing::Checks);
    STORE = write("atomic::store");
    COMPARE_FAILED = Op::new("atomic::compare_failed", Effect::Read).paired(Pairing::Checks);
    GET_MUT = write("atomic::get_mut").edge(Edge::Own);
    pub(super) COMPARE_EXCHANGE = write("atomic::compare_exchange");
    pub(super) SWAP = write("atomic::swap");
    pub(super) ADD = write("atomic::fetch_add");
    pub(super) SUB = write("atomic::fetch_sub");
    pub(super) AND = write("atomic::fetch_and");
    pub(super) NAND = write("atomic::fetch_nand");
    pub(super) OR = write("atomic::fetch_or");
    pub(super) XOR = write("atomic::fetch_xor");
    pub(super) MAX = write("atomic::fetch_max");
    pub(super) MIN = write("atomic::fetch_min");
    IDLE_SWAP = idle("atomic::swap");
    IDLE_AND = idle("atomic::fetch_and");
    IDLE_OR = idle("atomic::fetch_or");
    IDLE_MAX = idle("atomic::fetch_max");
    IDLE_MIN = idle("atomic::fetch_min");
}

/// What `op` is recorded as when it changes nothing.
fn when_idle(op: &'static Op) -> &'static Op {
    let pairs = [
        (&SWAP, &IDLE_SWAP),
        (&AND, &IDLE_AND),
        (&OR, &IDLE_OR),
        (&MAX, &IDLE_MAX),
        (&MIN, &IDLE_MIN),
    ];
    pairs
        .into_iter()
        .find(|pair| pair.0 == op)
        .map_or(op, |pair| pair.1)
}

#[repr(transparent)]
pub(super) struct Cell<A>(pub(super) Atomic<A>);

/// The strongest ordering that a failed update may have, if a successful one has `order`.
pub(super) fn on_failure(order: Ordering) -> Ordering {
    match order {
        Ordering::Release => Ordering::Relaxed,
        Ordering::AcqRel => Ordering::Acquire,
        other => other,
    }
}

impl<A: Real> Cell<A> {
    #[track_caller]
    pub(super) fn get_mut(&mut self) -> &mut A {
        self.0.own(Origin {
            op: &GET_MUT,
            at: Location::caller(),
        });
        &mut self.0.real
    }

    #[track_caller]
    pub(super) fn load(&self, order: Ordering) -> A::Value {
        let step = |is_careful| match is_careful {
            true => (&LOAD, controlled::load(&self.0.real, order)),
            false => (&LOAD, self.0.real.load(order)),
        };
        self.0.perform(Location::caller(), TargetKind::Load, step)
    }

    #[track_caller]
    pub(super) fn store(&self, value: A::Value, order: Ordering) {
        let step = |is_careful| match is_careful {
            true => (&STORE, controlled::store(&self.0.real, value, order)),
            false => (&STORE, self.0.real.store(value, order)),
        };
        self.0.perform(Location::caller(), TargetKind::Other, step);
    }

    /// Replaces the value with what `change`, a pure function, makes of it, if anything.
    #[track_caller]
    pub(super) fn update(
        &self,
        op: &'static Op,
        [success, failure]: [Ordering; 2],
        change: impl Fn(A::Value) -> Option<A::Value>,
    ) -> Result<A::Value, A::Value> {
        self.0
            .perform(Location::caller(), TargetKind::Other, |is_careful| {
                let result = match is_careful {
                    true => controlled::update(&self.0.real, [success, failure], &change),
                    false => self.0.real.update(success, failure, &change),
                };
                let op = match result {
                    Ok(old) if change(old) == Some(old) => when_idle(op),
                    Ok(_) => op,
                    Err(_) => &COMPARE_FAILED,
                };
                (op, result)
            })
    }

    /// An update that cannot fail. Returns the old value.
    #[track_caller]
    pub(super) fn fetch(
        &self,
        op: &'static Op,
        order: Ordering,
        change: impl Fn(A::Value) -> A::Value,
    ) -> A::Value {
        let (Ok(old) | Err(old)) = self.update(op, [order, on_failure(order)], |v| Some(change(v)));
        old
    }
}
