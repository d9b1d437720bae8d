//! Events, as the hooks log them.

use std::sync::atomic::Ordering;

use pattrack_scheduler::SiteKey;

macro_rules! ops {
    ($($(#[$doc:meta])* $op:ident = $name:literal,)*) => {
        /// What an event does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $($(#[$doc])* $op,)*
        }

        impl Op {
            /// Every operation, in the order of its discriminant.
            pub const ALL: &[Self] = &[$(Self::$op),*];

            /// Its name in traces and reports.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$op => $name,)*
                }
            }
        }
    };
}

ops! {
    /// An atomic load.
    Load = "load",
    /// An atomic store.
    Store = "store",
    /// An atomic swap.
    Swap = "swap",
    /// An atomic addition.
    FetchAdd = "fetch_add",
    /// An atomic subtraction.
    FetchSub = "fetch_sub",
    /// An atomic bitwise and.
    FetchAnd = "fetch_and",
    /// An atomic bitwise or.
    FetchOr = "fetch_or",
    /// An atomic bitwise exclusive or.
    FetchXor = "fetch_xor",
    /// An atomic bitwise nand.
    FetchNand = "fetch_nand",
    /// A compare-and-swap that succeeded.
    CompareExchange = "compare_exchange",
    /// A compare-and-swap that failed. Its `new` is the value that it wanted to store.
    FailedCompareExchange = "failed_compare_exchange",
    /// The end of a wait on a futex, or one that did not block.
    FutexWait = "futex_wait",
    /// A wait on a futex that gave up.
    FutexTimeout = "futex_timeout",
    /// Wakes the waiters of a futex. Its `new` is how many there were.
    FutexWake = "futex_wake",
    /// Starts a thread. Its `new` is that thread's number.
    Spawn = "spawn",
    /// Fails to start a thread.
    FailedSpawn = "failed_spawn",
    /// A thread's first event. It has the stack that spawned the thread.
    Start = "start",
    /// A thread's last event, after the destructors of its thread-locals. It has that stack too.
    Exit = "exit",
    /// The end of a wait for a thread. Its `new` is that thread's number.
    Join = "join",
    /// Takes data or a connection from a pipe, a socket or the like.
    IoRead = "io_read",
    /// Sends to one of those, or connects, registers or closes it.
    IoWrite = "io_write",
    /// The end of a wait for several of them.
    IoPoll = "io_poll",
    /// A wait for any of them that gave up.
    IoTimeout = "io_timeout",
    /// Reads a file, or looks one up.
    FileRead = "file_read",
    /// Writes, creates, locks, renames or removes a file or a folder.
    FileWrite = "file_write",
    /// An annotation, or the entry or exit of a function. The message before it says which.
    Mark = "mark",
    /// An operation of one of pattrack's wrappers, on the object that its address stands for. It
    /// has such a message too.
    Wrapper = "wrapper",
}

impl Op {
    /// Whether it is an operation of an atomic.
    pub fn is_atomic(self) -> bool {
        self as u8 <= Self::FailedCompareExchange as u8
    }

    /// Whether it is a call of `futex`.
    pub fn is_futex(self) -> bool {
        matches!(self, Self::FutexWait | Self::FutexTimeout | Self::FutexWake)
    }

    /// The key of its site, given the key of its stack.
    pub fn site(self, stack: SiteKey) -> SiteKey {
        match self {
            Self::Start => SiteKey(stack.0 ^ 2),
            Self::Exit => SiteKey(stack.0 ^ 4),
            _ => stack,
        }
    }
}

/// One operation that a thread announced to the scheduler, and made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    /// The thread's number.
    pub thread: u32,
    /// How many [stacks](super::Record::Stack) the log has before the event's own.
    pub stack: u32,
    /// What it does.
    pub op: Op,
    /// The ordering of an atomic operation. That of a failed compare-and-swap is the second.
    pub ordering: Option<Ordering>,
    /// The size of its atomic or futex in bytes, and otherwise 0.
    pub size: u8,
    /// The address of its atomic or futex, or its descriptor.
    pub address: u64,
    /// The value before. Of 128 bits, it is the exclusive or of the halves.
    pub old: u64,
    /// The value after.
    pub new: u64,
    /// The scheduler's clock, in nanoseconds.
    pub time: u64,
}

impl Event {
    /// Stands for every pipe, socket and the like, where a record needs an address.
    pub const IO: u64 = 1;
    /// Stands for every file and folder.
    pub const FILES: u64 = 2;

    /// An event with no object and no values, at the start of the run.
    pub const fn new(op: Op) -> Self {
        Self {
            thread: 0,
            stack: 0,
            op,
            ordering: None,
            size: 0,
            address: 0,
            old: 0,
            new: 0,
            time: 0,
        }
    }
}
