// The values that the added source and the hooks exchange.

/// How an executor polls, which says what the order of its tasks may be changed by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Threads {
    /// The program has it poll one task at a time, and may count those polls. Nothing is changed.
    Manual,
    /// Several threads may, and a ready task may sit in the queue of one that is blocked.
    Many,
    /// One does, for as long as its caller goes on polling the executor itself.
    One,
    /// One does, and is sure to come to every task that is ready.
    Runtime,
}

/// What is done with a future that its executor is about to poll.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Admission {
    /// It is polled.
    Poll,
    /// It is woken again, which puts it at the back of the executor's queue.
    Requeue,
    /// It is left pending. The hooks give its waker back when it is to be woken.
    Hold,
}

/// How a poll has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Outcome {
    /// The future waits.
    Pending,
    /// It has finished.
    Ready,
    /// It has panicked.
    Panicked,
    /// It was not polled, but dropped before it had finished.
    Dropped,
}
