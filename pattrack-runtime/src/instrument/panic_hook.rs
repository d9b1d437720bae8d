//! Tells a run of each panic on its threads.

use std::panic::{self, PanicHookInfo};
use std::sync::Once;

use pattrack_core::trace::ThreadId;

use crate::event::place;
use crate::primitives::lock;
use crate::recorder::{self, Recorder};
use crate::run_state::{Fate, Panic, message_of};
use crate::scheduler::End;

/// Puts a hook in front of the process's own. It leaves threads that are in no run alone.
pub(crate) fn install() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if recorder::with(|recorder| recorder.is_none_or(|recorder| note(recorder, info))) {
                previous(info);
            }
        }));
    });
}

/// Notes a panic, and returns whether it should be printed.
fn note(recorder: &Recorder, info: &PanicHookInfo<'_>) -> bool {
    let (run, thread) = (&recorder.thread.run, recorder.thread.signal.index);
    let message = message_of(info.payload());
    let cannot_unwind = [
        "panic in a destructor during cleanup",
        "panic in a function that cannot unwind",
    ];
    let is_second = cannot_unwind.contains(&message);
    if !is_second && !recorder.has_ended() {
        lock(&run.panics).push(Panic {
            thread: ThreadId(thread as u32),
            message: message.to_owned(),
            location: info.location().map(place),
            after: Some(recorder.thread.signal.events()),
            fate: Fate::Caught,
        });
    }
    // A panic that leaves the destructor of a thread-local cannot unwind either.
    if is_second || recorder.is_exiting.get() {
        // An abort follows, which would take every other test with it.
        #[cfg(unix)]
        super::abort::contain();
        run.change_fate(thread, Fate::Caught, Fate::Fatal);
        run.scheduler.stop(End::Aborted);
        recorder.finish();
        return !cfg!(unix);
    }
    run.prints_panics && !recorder.is_aborted()
}
