//! The calls that are open on each thread.

use foldhash::HashMap;

use super::dense::grown;
use super::values::{ABSENT, Value, Values};
use crate::trace::{Key, ThreadId};

/// A function name's index among those that a matcher has met.
#[derive(Clone, Copy)]
pub(super) struct NameId(pub(super) usize);

/// An event's own call, and the call that it is in. Either may be [`ABSENT`].
pub(super) struct Place {
    pub(super) call: Value,
    pub(super) caller: Value,
}

#[derive(Default)]
struct Stack {
    /// The serial number and value of each open call, outermost first.
    open: Vec<(u64, Value)>,
    /// The serial numbers of each name's open calls. An exit never scans calls of other names,
    /// which a trace with unbalanced calls piles up.
    by_name: Vec<Vec<u64>>,
}

impl Stack {
    /// The innermost of the first `depth` open calls.
    fn innermost(&self, depth: usize) -> Value {
        if depth == 0 {
            ABSENT
        } else {
            self.open[depth - 1].1
        }
    }
}

#[derive(Default)]
pub(super) struct Calls {
    stacks: Vec<Stack>,
    /// The calls that are on no thread, by the key that they were suspended under.
    suspended: HashMap<Option<Key>, Value>,
    serial: u64,
}

impl Calls {
    pub(super) fn plain(&self, thread: ThreadId) -> Place {
        let stack = self.stacks.get(thread.0 as usize);
        Place {
            call: ABSENT,
            caller: stack.map_or(ABSENT, |stack| stack.innermost(stack.open.len())),
        }
    }

    pub(super) fn enter(&mut self, thread: ThreadId, name: NameId, values: &mut Values) -> Place {
        self.open(thread, name, values.fresh())
    }

    pub(super) fn suspend(
        &mut self,
        thread: ThreadId,
        name: NameId,
        key: Option<&Key>,
        values: &mut Values,
    ) {
        let call = self.exit(thread, name, values).call;
        self.suspended.insert(key.cloned(), call);
    }

    /// A call that was suspended out of the trace's sight is a call of its own.
    pub(super) fn resume(
        &mut self,
        thread: ThreadId,
        name: NameId,
        key: Option<&Key>,
        values: &mut Values,
    ) {
        let call = self.suspended.remove(&key.cloned());
        self.open(thread, name, call.unwrap_or_else(|| values.fresh()));
    }

    #[inline]
    fn open(&mut self, thread: ThreadId, name: NameId, call: Value) -> Place {
        self.serial += 1;
        let stack = grown(&mut self.stacks, thread.0 as usize);
        let caller = stack.innermost(stack.open.len());
        stack.open.push((self.serial, call));
        grown(&mut stack.by_name, name.0).push(self.serial);
        Place { call, caller }
    }

    /// Closes the innermost open call of `name`, and no other. An exit that has no entry is a call
    /// of its own.
    pub(super) fn exit(&mut self, thread: ThreadId, name: NameId, values: &mut Values) -> Place {
        let stack = grown(&mut self.stacks, thread.0 as usize);
        let (call, depth) = match grown(&mut stack.by_name, name.0).pop() {
            Some(serial) => {
                let depth = stack.open.partition_point(|open| open.0 < serial);
                (stack.open.remove(depth).1, depth)
            }
            None => (values.fresh(), stack.open.len()),
        };
        let caller = stack.innermost(depth);
        Place { call, caller }
    }

    /// Ends the calls that `thread` leaves open.
    pub(super) fn end_thread(&mut self, thread: ThreadId, values: &mut Values) {
        if let Some(stack) = self.stacks.get_mut(thread.0 as usize) {
            for (_, call) in std::mem::take(stack).open {
                values.end(call);
            }
        }
    }
}
