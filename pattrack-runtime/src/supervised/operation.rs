//! Marks and the wrappers' operations, as the hooks are told of them.

use std::cell::Cell;
use std::sync::atomic::AtomicU32;

use pattrack_core::message::{self, Action, Label};
use pattrack_scheduler::{Link, Wakeup};

use super::buffer::Buffer;
use super::link::Supervisor;
use crate::event::{Arg, Identity, Origin, Purpose, Serials, Value, kind_of};

/// Sets an object's number apart from every address.
const NO_ADDRESS: u64 = 1 << 62;

thread_local!(static WOKE_SPURIOUSLY: Cell<bool> = const { Cell::new(false) });

/// Whether the calling thread's last wait under the hooks ended for no reason.
pub(crate) fn woke_spuriously() -> bool {
    WOKE_SPURIOUSLY.get()
}

fn object(serial: u64) -> message::Value<'static> {
    message::Value::Object(kind_of(serial), serial | NO_ADDRESS)
}

fn start(Origin { op, at }: Origin) -> Buffer {
    let label = Label {
        role: op.effect.role(),
        pairing: op.pairing,
        action: Action {
            writes: op.effect.writes(),
            is_probe: op.purpose == Purpose::Probe,
            is_timeout: op.is_timeout,
        },
        ..Label::mark(op.name, op.phase, (at.file(), at.line()))
    };
    let mut buffer = Buffer::new();
    label.write(&mut |bytes| buffer.push(bytes));
    buffer
}

impl Supervisor {
    /// The serial of `id`.
    pub(crate) fn identify(self, id: &Identity) -> u64 {
        let _muted = self.mute();
        id.identify(&mut Serials::default())
    }

    pub(crate) fn mark(self, origin: Origin, args: &[Arg<'_>]) {
        let mut buffer = start(origin);
        let out = &mut |bytes: &[u8]| buffer.push(bytes);
        for arg in args {
            match arg.value {
                Value::Object(id) => object(self.identify(id)).write(out),
                Value::Atomic(serial) => object(serial).write(out),
                Value::Int(value) => message::Value::Int(value).write(out),
                Value::HugeInt(value) => message::Value::Text(&value.to_string()).write(out),
                Value::Bool(value) => message::Value::Bool(value).write(out),
                Value::Char(it) => message::Value::Text(it.encode_utf8(&mut [0; 4])).write(out),
                Value::Text(text) => message::Value::Text(text).write(out),
                Value::Hash(hash) => message::Value::Hash(hash).write(out),
            }
        }
        (self.0.announce)(0, false);
        self.send(0, &buffer);
    }

    /// Returns the time, once the thread may make an operation on the object with `serial`. It must
    /// then [`record`](Self::record) that.
    pub(crate) fn announce(self, serial: u64, is_read: bool) -> u64 {
        WOKE_SPURIOUSLY.set(false);
        (self.0.announce)(serial | NO_ADDRESS, is_read)
    }

    /// Blocks in that operation until `word` is [woken](super::wake). Returns whether it has given
    /// up instead.
    pub(crate) fn block(
        self,
        word: &AtomicU32,
        serial: u64,
        deadline: Option<u64>,
        may_wake_spuriously: bool,
    ) -> bool {
        let deadline = deadline.unwrap_or(Link::NEVER);
        let wakeup = (self.0.block)(word, serial | NO_ADDRESS, deadline, may_wake_spuriously);
        WOKE_SPURIOUSLY.set(wakeup == Wakeup::Spurious);
        wakeup != Wakeup::Normal
    }

    pub(crate) fn record(self, origin: Origin, serial: u64) {
        let mut buffer = start(origin);
        object(serial).write(&mut |bytes| buffer.push(bytes));
        self.send(serial | NO_ADDRESS, &buffer);
    }

    fn send(self, object: u64, message: &Buffer) {
        let bytes = message.bytes();
        // SAFETY: there are that many bytes.
        unsafe { (self.0.record)(object, bytes.as_ptr(), bytes.len()) };
    }
}
