//! Events, as the hooks log them.

use std::sync::atomic::Ordering;

use pattrack_scheduler::{ObjectKey, SiteKey};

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
    /// A compare-and-swap that failed.
    FailedCompareExchange = "failed_compare_exchange",
    /// The end of a wait on a futex, or one that did not block. pthread's conditions, semaphores
    /// and barriers count as futexes.
    FutexWait = "futex_wait",
    /// A wait on a futex that gave up.
    FutexTimeout = "futex_timeout",
    /// Wakes the waiters of a futex.
    FutexWake = "futex_wake",
    /// Starts a thread.
    Spawn = "spawn",
    /// Fails to start a thread.
    FailedSpawn = "failed_spawn",
    /// A thread's first event. It has the stack that spawned the thread.
    Start = "start",
    /// A thread's last event, after the destructors of its thread-locals. It has that stack too.
    Exit = "exit",
    /// The end of a wait for a thread.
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
    /// An operation of one of pattrack's wrappers. It has such a message too.
    Wrapper = "wrapper",
    /// Takes one of pthread's locks for itself.
    Lock = "lock",
    /// Takes one of them for reading.
    LockShared = "lock_shared",
    /// Tries to take one of them, and fails or gives up.
    FailedLock = "failed_lock",
    /// Releases one of them.
    Unlock = "unlock",
    /// A wait for a thread that gave up.
    FailedJoin = "failed_join",
    /// Reads a variable of the environment.
    EnvRead = "env_read",
    /// Sets or removes one.
    EnvWrite = "env_write",
    /// Spawns an async task. `pattrack_formats::TaskEvent` explains the events from here on.
    TaskSpawn = "task::spawn",
    /// A task's first event.
    TaskStart = "task::start",
    /// A task's last event.
    TaskExit = "task::exit",
    /// Takes a task's result.
    TaskJoin = "task::join",
    /// Ends a poll, after which the future waits.
    TaskSuspend = "task::suspend",
    /// Ends a poll in which the future has been woken.
    TaskYield = "task::yield",
    /// Wakes a future.
    TaskWake = "task::wake",
    /// Begins a later poll.
    TaskResume = "task::resume",
    /// Drops a task that has not finished.
    TaskAbort = "task::abort",
    /// An await at which the future could yield.
    Await = "task::await",
    /// Chooses the first branch of a `select!`.
    Select = "task::select",
    /// Drops the pending future of a branch or a timeout.
    Cancel = "task::cancel",
    /// A branch of a `select!` has won.
    SelectEnd = "task::select_end",
    /// A timeout has expired.
    TimedOut = "task::timed_out",
    /// A task's timer has fired.
    TimerFired = "task::timer_fired",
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

    /// Whether it is on a pipe, a socket or the like.
    pub fn is_io(self) -> bool {
        matches!(
            self,
            Self::IoRead | Self::IoWrite | Self::IoPoll | Self::IoTimeout
        )
    }

    /// Whether it tells of an async task.
    pub fn is_on_task(self) -> bool {
        (Self::TaskSpawn as u8..=Self::TimerFired as u8).contains(&(self as u8))
    }

    /// The key of its site, given the key of its stack.
    pub fn site(self, stack: SiteKey) -> SiteKey {
        match self {
            Self::Start => SiteKey(stack.0 ^ 2),
            Self::Exit => SiteKey(stack.0 ^ 4),
            // These may have the stack of another event.
            _ if self.is_on_task() && self != Self::TaskSpawn => {
                SiteKey(stack.0 ^ (self as u64) << 1)
            }
            _ => stack,
        }
    }
}

/// What an operation is on, as far as the scheduler tells such things apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// The atomic or futex at this address, or the wrapper with this number.
    Memory(u64),
    /// The thread with this number.
    Thread(u32),
    /// Every pipe, socket and the like.
    Io,
    /// Every file and folder, and the environment.
    Files,
}

impl Target {
    /// Its key. Those of the others are no addresses.
    #[inline]
    pub fn key(self) -> ObjectKey {
        ObjectKey(match self {
            Self::Memory(address) => address,
            Self::Thread(thread) => 1 << 63 | u64::from(thread),
            Self::Io => 1,
            Self::Files => 2,
        })
    }
}

/// What an operation on an atomic found and left. Of 128 bits, a value is the exclusive or of the
/// halves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Atomic {
    /// The size of the atomic, in bytes.
    pub size: u8,
    /// The operation's ordering. That of a failed compare-and-swap is the second.
    pub ordering: Ordering,
    /// The value before.
    pub old: u64,
    /// The value after, or the one that a failed compare-and-swap wanted to store.
    pub new: u64,
}

/// What an event was made on, with its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Operand {
    /// Nothing that the log has a name for.
    None,
    /// The atomic at this address.
    Atomic(u64, Atomic),
    /// The futex at `address`, on which the event has `woken` so many threads.
    Futex { address: u64, woken: u32 },
    /// The lock of pthread's at `address`, which is a mutex unless it `has_readers`.
    Lock { address: u64, has_readers: bool },
    /// The thread with this number.
    Thread(u32),
    /// This descriptor, or -1 if the call had only a path.
    Descriptor(i32),
    /// The future at `address`, which a poll or a drop has left in this
    /// [`state`](super::FutureSlot::state).
    Future { address: u64, state: u64 },
    /// The task that its executor knows by this address.
    Handle(u64),
    /// The one of pattrack's wrappers that has this number.
    Wrapper(u64),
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
    /// To what.
    pub operand: Operand,
    /// The scheduler's clock, in nanoseconds.
    pub time: u64,
}
