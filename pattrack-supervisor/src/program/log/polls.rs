//! Makes calls of the polls of an `async fn` that has no annotation.
//!
//! The hooks log each poll or drop of its future as a resumption and a suspension, and can read
//! which future that was only at the end. So what the first of the two stands for is settled then.

use foldhash::HashMap;
use pattrack_core::trace::Phase;
use pattrack_hooks::protocol::{Event, FutureSlot, Operand};

#[derive(Default)]
pub(super) struct Polls {
    /// For each thread, the descriptions that began the polls which it is in.
    open: HashMap<u32, Vec<usize>>,
    /// The call that each function's future at each address is in the middle of, known by the
    /// description of its entry.
    calls: HashMap<(String, u64), usize>,
}

/// What the two ends of one poll are, each with the index of its description.
pub(super) struct Poll {
    pub(super) ends: [(usize, Phase); 2],
    pub(super) call: usize,
}

impl Polls {
    pub(super) fn begin(&mut self, thread: u32, description: usize) {
        self.open.entry(thread).or_default().push(description);
    }

    /// `None` for the drop of a future that has finished, or was never polled.
    pub(super) fn end(
        &mut self,
        function: &str,
        event: &Event,
        description: usize,
    ) -> Option<Poll> {
        let start = self.open.get_mut(&event.thread)?.pop()?;
        let Operand::Future { address, state } = event.operand else {
            return None;
        };
        let future = (function.to_owned(), address);
        let (call, first) = match self.calls.remove(&future) {
            Some(call) => (call, Phase::Resume),
            None if state == FutureSlot::DROPPED => return None,
            None => (start, Phase::Enter),
        };
        let last = match state {
            ..FutureSlot::SUSPENDED | FutureSlot::DROPPED => Phase::Exit,
            _ => Phase::Suspend,
        };
        self.calls
            .extend((last == Phase::Suspend).then_some((future, call)));
        Some(Poll {
            ends: [(start, first), (description, last)],
            call,
        })
    }
}
