//! Takes a thread that would abort the process out of its run.

use crate::abort::Abort;
use crate::primitives::lock;
use crate::recorder::Recorder;
use crate::run_state::AbortSlot;
use crate::scheduling::End;

/// Fails the run of the thread that `recorder` belongs to, which must never run again.
pub(super) fn stop(recorder: &Recorder, is_panicking: bool) {
    let (run, signal) = (&recorder.thread.run, &recorder.thread.signal);
    if !recorder.has_ended() {
        run.note_abort(signal.index, is_panicking, signal.events());
    }
    let locks = recorder.held_locks();
    let abort = || Abort::new(is_panicking, locks.as_deref().unwrap_or_default());
    match &mut *lock(&run.abort) {
        AbortSlot::Dismissing { has_aborted } => *has_aborted = true,
        AbortSlot::Open(slot @ None) => *slot = Some(abort()),
        AbortSlot::Open(Some(_)) => drop(abort()),
        AbortSlot::Closed => {
            let spawned_at = lock(&run.threads)[signal.index].spawned_at;
            abort().report(format!(
                "The thread spawned at {spawned_at} would abort the process, after its run had ended."
            ));
        }
    }
    run.turns.stop(End::Aborted);
    if locks.is_some() {
        recorder.finish();
    }
}
