//! Lock cycles, which are deadlocks whatever any other thread goes on to do.

use pattrack_core::sort;

use super::seat::{Claim, Seat, Status};

/// The lock that `seat` will wait for however long it takes.
fn endless_claim(seat: &Seat) -> Option<(u64, Claim)> {
    let wait = seat.wait().filter(|wait| wait.timer.is_none())?;
    Some((wait.object?, wait.claim?))
}

/// Whether a claim on `object` cannot be met before `other`, which is not running, moves.
fn stands_in_the_way(other: &Seat, object: u64, claim: Claim) -> bool {
    let holds = other
        .held
        .iter()
        .any(|held| held.object == object && claim.is_blocked_by(held.mode));
    let is_ahead = endless_claim(other)
        .is_some_and(|(wanted, ahead)| wanted == object && claim.queues_behind(ahead));
    holds || is_ahead
}

/// The threads of a lock cycle through `start`, if there is one.
pub(super) fn through(seats: &[Seat], live: &[usize], start: usize) -> Option<Vec<usize>> {
    // Breadth first. Each entry is a thread, and the entry of the thread that waits for it.
    let mut found = vec![(start, 0)];
    let mut next = 0;
    while let Some(&(waiter, _)) = found.get(next) {
        let (object, claim) = endless_claim(&seats[waiter])?;
        for &other in live {
            let seat = &seats[other];
            if endless_claim(seat).is_none() || !stands_in_the_way(seat, object, claim) {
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

/// Whether `seat` waits for a lock that no stopped thread of this run accounts for, such as a
/// `static` that another test holds.
pub(super) fn waits_for_a_stranger(seats: &[Seat], seat: &Seat) -> bool {
    endless_claim(seat).is_some_and(|(object, claim)| {
        !seats.iter().any(|other| {
            matches!(other.status, Status::Blocked { .. } | Status::Finished)
                && stands_in_the_way(other, object, claim)
        })
    })
}
