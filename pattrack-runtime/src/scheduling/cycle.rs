//! Lock cycles, which are deadlocks whatever any other thread goes on to do.

use pattrack_core::sort;

use super::slot::{Slot, Status};
use super::wait::Claim;

/// The lock that `slot` will wait for however long it takes.
fn endless_claim(slot: &Slot) -> Option<(u64, Claim)> {
    let wait = slot.wait().filter(|wait| wait.timer.is_none())?;
    Some((wait.object?, wait.claim?))
}

/// Whether a claim on `object` cannot be met before `other`, which is not running, moves.
fn stands_in_the_way(other: &Slot, object: u64, claim: Claim) -> bool {
    let holds = other
        .held
        .iter()
        .any(|held| held.object == object && claim.is_blocked_by(held.mode));
    let is_ahead = endless_claim(other)
        .is_some_and(|(wanted, ahead)| wanted == object && claim.queues_behind(ahead));
    holds || is_ahead
}

/// The threads of a lock cycle through `start`, if there is one.
pub(super) fn through(slots: &[Slot], live: &[usize], start: usize) -> Option<Vec<usize>> {
    // Breadth first. Each entry is a thread, and the entry of the thread that waits for it.
    let mut found = vec![(start, 0)];
    let mut next = 0;
    while let Some(&(waiter, _)) = found.get(next) {
        let (object, claim) = endless_claim(&slots[waiter])?;
        for &other in live {
            let slot = &slots[other];
            if endless_claim(slot).is_none() || !stands_in_the_way(slot, object, claim) {
                continue;
            }
            if other == start {
                let mut cycle = vec![waiter];
                while next != 0 {
                    next = found[next].1;
                    cycle.push(found[next].0);
                }
                sort::by_key(&mut cycle, Clone::clone);
                return Some(cycle);
            }
            if found.iter().all(|&(thread, _)| thread != other) {
                found.push((other, next));
            }
        }
        next += 1;
    }
    None
}

/// Whether `slot` waits for a lock that no stopped thread of this run accounts for, such as a
/// `static` that another test holds.
pub(super) fn waits_for_another_run<'a>(
    mut holders: impl Iterator<Item = &'a Slot>,
    slot: &Slot,
) -> bool {
    endless_claim(slot).is_some_and(|(object, claim)| {
        !holders.any(|other| {
            matches!(other.status, Status::Blocked { .. } | Status::Finished)
                && stands_in_the_way(other, object, claim)
        })
    })
}
