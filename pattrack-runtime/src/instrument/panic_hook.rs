//! Tells a run of each panic on its threads.

use std::panic::{self, PanicHookInfo};
use std::sync::Once;

use pattrack_core::trace::ThreadId;

use crate::event::place;
use crate::primitives::lock;
use crate::recorder::{self, Recorder};
use crate::run_state::{Fate, Panic, message_of};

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
    // Std raises these two itself, when an earlier panic can go no further.
    match message {
        _ if recorder.has_ended() => {}
        "panic in a destructor during cleanup" => (0..2).for_each(|_| run.doom_panic(thread)),
        "panic in a function that cannot unwind" => run.doom_panic(thread),
        _ => lock(&run.panics).push(Panic {
            thread: ThreadId(thread as u32),
            message: message.to_owned(),
            location: info.location().map(place),
            after: Some(recorder.thread.signal.events()),
            fate: Fate::Caught,
        }),
    }
    // Stable Rust has no method for this.
    let can_unwind = !format!("{info:?}").contains("can_unwind: false");
    #[cfg(not(unix))]
    if !can_unwind || cfg!(panic = "abort") {
        report_and_abort(recorder);
    }
    // The harness's hook expects an abort after such a panic, and keeps stdout locked for ever.
    can_unwind && run.prints_panics && !recorder.is_aborted()
}

/// Without signals, the hook is the last chance.
#[cfg(not(unix))]
fn report_and_abort(recorder: &Recorder) {
    super::aborted_thread::stop(recorder, true);
    while let Some(time) = crate::abort::review() {
        std::thread::sleep(time);
    }
}
