//! What an operation makes visible to other threads, under weak memory.

/// The happens-before edge that the real operation has, which the exhaustive mode follows.
///
/// An object carries writes from thread to thread in two directions. *Forward* is from writers and
/// senders. *Back* is from readers to writers, and from a receiver to senders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    /// It has none, or it is on an atomic and has the caller's ordering.
    None,
    /// It reads what others have released, but acquires that only at a later fence.
    Relaxed,
    Acquire,
    Release,
    AcquireRelease,
    AcquireBack,
    ReleaseBack,
    AcquireBoth,
    /// It takes `&mut self`, and so comes after every other use of the object.
    Own,
    /// It releases to whoever receives this one message.
    Send,
    /// The same, into the slot of a bounded channel. It acquires from the receive that freed that.
    SendIntoUsedSlot,
    /// The same, in a rendezvous. It acquires back.
    HandOver,
    /// It acquires from the message, and releases back and to the next send into its slot.
    Receive,
    /// It acquires forward and from every message that is left, and releases back.
    Discard,
}
