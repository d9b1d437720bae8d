//! The short way to record a lock or an unlock that is just like the last one at its site.
//!
//! It does what [`Recorder::operation`] would, but checks first that nothing unusual is needed, and
//! so makes no calls. That is what keeps a recorded lock within a small multiple of std's.

use std::sync::atomic::Ordering::Relaxed;

use super::state::Recorder;
use crate::event::{Effect, Identity, Origin};
use crate::scheduling::Held;

impl Recorder {
    /// Under the latch of the object that `id` names, records `origin` unless that must go the long
    /// way. Returns whether it did.
    #[inline(always)]
    pub(crate) fn shortcut(&self, origin: Origin, id: &Identity) -> bool {
        // SAFETY: nothing borrows `local` across a wrapper's operation.
        let local = unsafe { &mut *self.local.as_ptr() };
        let (stamp, object, len) = (local.writer.stamp(), id.serial(), local.held.len());
        let is_usual = match origin.op.effect {
            Effect::Acquire(_) => len != local.held.capacity(),
            _ => matches!(local.held[..], [.., last] if last.object == object),
        };
        let is_recorded = is_usual
            && self.signal.flags() == 0
            && id.stamp.load(Relaxed) <= stamp
            && local.writer.repeat(origin, object);
        if !is_recorded {
            return false;
        }
        // SAFETY: there is room for one more, or one to remove, as checked above.
        unsafe {
            if let Effect::Acquire(mode) = origin.op.effect {
                local
                    .held
                    .as_mut_ptr()
                    .add(len)
                    .write(Held { object, mode });
                local.held.set_len(len + 1);
            } else {
                local.held.set_len(len - 1);
            }
        }
        id.stamp.store(stamp + 1, Relaxed);
        self.signal.count_event();
        true
    }
}
