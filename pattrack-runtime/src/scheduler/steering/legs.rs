//! Follows the exact order in a plan, and notes where the run leaves it.

use super::{Choice, Floor, Steering};
use crate::scheduler::plan::Detour;
use crate::scheduler::seat::Status;

impl Steering {
    /// Notes that `leg` is over once its thread has recorded `events`.
    pub(in crate::scheduler) fn end_leg(&mut self, leg: usize, events: u64) {
        self.leg_ends[leg] = Some(events);
    }

    /// The choice that the next leg makes, unless none is left.
    pub(super) fn follow_legs(&mut self, floor: &mut Floor<'_>) -> Option<Choice> {
        while let Some(leg) = self.plan.legs.get(self.next_leg) {
            let place = floor.seats.iter().position(|seat| seat.path == leg.thread);
            let events = place.map_or(0, |thread| floor.seats[thread].signal.events());
            // A thread that has taken another path may never get to the leg's end.
            let since = place.map_or(0, |thread| self.lanes[thread].since);
            let end = self.leg_ends[self.next_leg];
            let limit = end.unwrap_or(since + self.plan.patience.events());
            if end.is_none_or(|end| events < end) {
                let unseen = match place.map(|thread| (thread, floor.seats[thread].status)) {
                    Some(_) if events >= limit => false,
                    Some((thread, Status::Ready)) => return Some(Choice::Run { thread, limit }),
                    Some((thread, Status::Blocked { wait, .. }))
                        if wait.timer.is_some() && (wait.object.is_none() || leg.times_out) =>
                    {
                        let fired = self.fire(floor, thread);
                        return Some(if fired {
                            Choice::Run { thread, limit }
                        } else {
                            Choice::Idle
                        });
                    }
                    Some((_, status)) => matches!(status, Status::Outside),
                    None => false,
                };
                if self.awaits_outside(floor) {
                    return Some(Choice::Idle);
                }
                self.course.detour.get_or_insert_with(|| Detour {
                    thread: leg.thread.clone(),
                    events,
                    unseen,
                });
            }
            self.next_leg += 1;
            self.renew_patience(floor);
        }
        None
    }
}
