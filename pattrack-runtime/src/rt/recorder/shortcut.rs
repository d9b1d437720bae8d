//! The short way to record a lock or an unlock that is just like the last one at its site.
//!
//! It does what [`Recorder::operation`] would, but checks first that nothing unusual is needed, and
//! so makes no calls. That is what keeps a recorded lock within a small multiple of std's.

use std::sync::atomic::Ordering::Relaxed;

use super::Recorder;
use crate::id::Id;
use crate::log::Origin;
use crate::op::Effect;
use crate::sched::Held;

impl Recorder {
    /// Under the latch of the object that `id` names, calls `step` and records `origin`, unless
    /// either must go the long way. Returns whether it did. A `step` that fails changes nothing.
    #[inline(always)]
    pub(in crate::rt) fn shortcut(
        &self,
        origin: Origin,
        id: &Id,
        step: impl FnOnce() -> bool,
    ) -> bool {
        if self.signal.flags() != 0 {
            return false;
        }
        // SAFETY: nothing borrows `local` across a wrapper's operation, and `step` runs no user code.
        let local = unsafe { &mut *self.local.as_ptr() };
        let object = id.serial();
        let is_usual = match origin.op.effect {
            Effect::Acquire(_) => local.held.len() != local.held.capacity(),
            _ => local.held.last().is_some_and(|held| held.object == object),
        };
        let stamp = local.stamp.max(id.stamp.load(Relaxed)) + 1;
        if !is_usual || !local.writer.repeat(origin, stamp, object, step) {
            return false;
        }
        match origin.op.effect {
            Effect::Acquire(grip) => {
                let len = local.held.len();
                // SAFETY: there is room, as checked above.
                unsafe {
                    local
                        .held
                        .as_mut_ptr()
                        .add(len)
                        .write(Held { object, grip });
                    local.held.set_len(len + 1);
                }
            }
            _ => drop(local.held.pop()),
        }
        id.stamp.store(stamp, Relaxed);
        local.stamp = stamp;
        self.signal.count_event();
        true
    }
}
