//! What the test prints, and its panics. A panic is tied to the message that came just before it.

use std::ffi::{c_int, c_void};

use crate::library::process::fault;
use crate::library::role::{ROLE, Role};
use crate::library::run::Turn;
use crate::protocol::Record;

/// So much of a thread's latest standard error is kept, which holds any panic's message that a report
/// would show.
const MOST_TEXT: usize = 64 << 10;
/// A run may print this much. The rest is dropped, or a loop that prints would fill the memory.
const MOST_OUTPUT: usize = 64 << 20;
/// A thread that prints this often with no operation is in a loop, which must let others run.
const MANY_PRINTS: u32 = 500;

/// Notes what an unscheduled thread writes to `fd`. libtest announces a test before it spawns its
/// thread, which tells that spawn from one by a constructor.
pub(super) fn note_unscheduled(fd: c_int, text: &[u8]) {
    const ANNOUNCEMENT: &[u8] = b"running 1 test\n";
    if fd == 1 && matches!(ROLE.get(), Role::Harness(false)) && text.ends_with(ANNOUNCEMENT) {
        ROLE.set(Role::Harness(true));
    }
}

/// Notes that a thread writes `text` to standard output or error. Returns whether it is to be
/// written.
pub(super) fn note(turn: &mut Turn, fd: c_int, text: &[u8]) -> bool {
    let thread = turn.thread();
    if fd == 2 {
        if thread.errors.len() > MOST_TEXT {
            thread.errors.drain(..MOST_TEXT / 2);
        }
        (thread.errors).extend_from_slice(&text[..text.len().min(MOST_TEXT / 2)]);
    }
    thread.prints += 1;
    if thread.prints > MANY_PRINTS {
        turn.read_clock();
    }
    turn.printed = turn.printed.saturating_add(text.len());
    turn.printed <= MOST_OUTPUT
}

fn log_panic(mut turn: Turn) {
    let (thread, stack) = (turn.index().0 as u32, turn.locate().number);
    let text = &std::mem::take(&mut turn.thread().errors);
    turn.log.add(&Record::Panic {
        thread,
        stack,
        text,
    });
}

wrap! {
    /// The panic unwinds through this hook, which has nothing left to drop by then.
    #[allow(non_snake_case)]
    fn _Unwind_RaiseException(exception: *mut c_void) -> c_int = |real| {
        if let Some(turn) = Turn::enter() {
            log_panic(turn);
        }
        real()
    };

    fn abort() -> () = |real| {
        const MARK: &[u8] = b" panicked at ";
        fault::note_abort();
        // After a stack overflow, there is no room for more.
        if let Some(mut turn) = (!fault::is_handling()).then(Turn::enter).flatten() {
            if turn.thread().errors.windows(MARK.len()).any(|text| text == MARK) {
                log_panic(turn);
            }
        }
        real();
    };
}
