//! What an operation makes visible to other threads, under weak memory.

/// The happens-before edge that the real operation has, which the exhaustive mode follows.
///
/// An object carries writes from thread to thread in two directions. *Forward* is from writers and
/// senders. *Back* is from readers to writers, and from a receiver to senders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    /// It is `Relaxed`, or it is on an atomic and has the caller's ordering.
    None,
    Acquire,
    Release,
    AcquireRelease,
    AcquireBack,
    ReleaseBack,
    AcquireBoth,
    /// It takes `&mut self`, and so comes after every other use of the object.
    Own,
    /// It acquires back, and releases to whoever receives this one message.
    Send,
    /// It acquires from the message, and releases back.
    Receive,
}
