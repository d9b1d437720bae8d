//! What the log says of memory: data races, uses after free, and the steps that order threads.

use std::fmt;

/// How much of the test's memory, in bytes, a run watches at once. It takes four times as much to
/// watch it, and six times in a run that explains its hazards.
pub const MAX_WATCHED_BYTES: usize = 128 << 20;
/// How many threads may be alive at once in a run that is watched. Each clock has an entry for each.
pub const MAX_WATCHED_THREADS: usize = 1024;
/// How many atomics and locks may be alive at once in a run that is watched. With over 32 threads
/// it is fewer in proportion, since each keeps clocks.
pub const MAX_WATCHED_ATOMICS: usize = 250_000;

/// What an access does to memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum AccessKind {
    /// A plain read.
    Read,
    /// A plain write.
    Write,
    /// An atomic load, or a compare-and-swap that failed.
    AtomicRead,
    /// Any other atomic operation.
    AtomicWrite,
    /// The block was freed.
    Free,
}

impl AccessKind {
    /// Every kind, in the order of its discriminant.
    pub const ALL: [Self; 5] = [
        Self::Read,
        Self::Write,
        Self::AtomicRead,
        Self::AtomicWrite,
        Self::Free,
    ];
}

/// Who did something to memory, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Culprit {
    /// The thread or task.
    pub actor: u32,
    /// Return addresses, as [`Frames`](super::Frames) has them.
    pub frames: Vec<u32>,
}

/// One of the two accesses of a [`Hazard`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemoryAccess {
    /// What it does.
    pub kind: AccessKind,
    /// Its thread's entry in the clocks, as [`Step::slot`] has it.
    pub slot: u16,
    /// That of an atomic operation is its step's. Any other lies between those of two steps.
    pub time: u32,
    /// A run that does not explain its hazards knows it only for the second access.
    pub culprit: Option<Culprit>,
}

/// Where the memory of a [`Hazard`] came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Provenance {
    /// It is a `static`, or a mapping, or the run does not explain its hazards.
    Unknown,
    /// The stack or the thread-locals of this thread.
    Stack(u32),
    /// A block of the heap.
    Heap {
        /// Its address.
        start: u64,
        /// The size that was asked for.
        size: u64,
        /// Who allocated it.
        culprit: Culprit,
    },
}

/// Two accesses that race or, if the first is a free, a use of freed memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hazard {
    /// The first byte that both touch.
    pub address: u64,
    /// The accesses, in the order that the run made them.
    pub accesses: [MemoryAccess; 2],
    /// Where the memory came from.
    pub provenance: Provenance,
}

impl Hazard {
    /// Whether the memory had been freed.
    pub fn is_use_after_free(&self) -> bool {
        self.accesses[0].kind == AccessKind::Free
    }
}

/// What a [`Step`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    /// It reads what its source wrote.
    Load,
    /// It writes, and begins a release sequence.
    Store,
    /// It does both, and continues its source's release sequence.
    Update,
    /// A fence.
    Fence,
}

impl StepKind {
    /// Every kind, in the order of its discriminant.
    pub const ALL: [Self; 4] = [Self::Load, Self::Store, Self::Update, Self::Fence];
}

/// Something that orders threads, or would with a stronger `Ordering`. A lock, a spawn and the like
/// appear as operations on an atomic of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// It is different for each step, and grows.
    pub time: u32,
    /// Its thread's entry in the clocks. A later thread may have the same.
    pub slot: u16,
    /// What it is.
    pub kind: StepKind,
    /// Whether it acquires.
    pub acquires: bool,
    /// Whether it releases.
    pub releases: bool,
    /// The time of the step whose value it reads, or 0.
    pub source: u32,
    /// The time of the first store that it missed, though that had been made, or 0.
    pub missed: u32,
    /// Whether it is a compare-and-swap that failed for no reason.
    pub is_spurious: bool,
    /// Whether it stands for the log's next event. One that is no atomic operation does so as a
    /// fence that neither acquires nor releases.
    pub is_event: bool,
}

impl Step {
    /// Whether it departs from sequential consistency.
    pub fn departs(&self) -> bool {
        self.missed != 0 || self.is_spurious
    }
}

/// Why a run goes on without watching memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unwatched {
    /// It is past [`MAX_WATCHED_BYTES`].
    Bytes,
    /// It is past [`MAX_WATCHED_THREADS`].
    Threads,
    /// It is past [`MAX_WATCHED_ATOMICS`].
    Atomics,
    /// It has made more steps than a time can count.
    Steps,
    /// A thread has run without the turn, so nobody knows what it did to whom.
    UnscheduledThread,
    /// It calls C code in a way that the hooks cannot notice.
    ForeignCode,
}

impl Unwatched {
    /// Every reason, in the order of its discriminant.
    pub const ALL: [Self; 6] = [
        Self::Bytes,
        Self::Threads,
        Self::Atomics,
        Self::Steps,
        Self::UnscheduledThread,
        Self::ForeignCode,
    ];
}

impl fmt::Display for Unwatched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bytes => write!(f, "it used over {} MiB at once", MAX_WATCHED_BYTES >> 20),
            Self::Threads => write!(f, "it had over {MAX_WATCHED_THREADS} threads at once"),
            Self::Atomics => write!(
                f,
                "it had over {MAX_WATCHED_ATOMICS} atomics at once, or too many for its threads"
            ),
            Self::Steps => f.write_str("it synchronised a billion times"),
            Self::UnscheduledThread => f.write_str("a thread ran in code that has no hooks"),
            Self::ForeignCode => {
                f.write_str("it calls C code whose synchronisation cannot be seen")
            }
        }
    }
}

/// What a run that watches memory does about a [`Hazard`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnHazard {
    /// It ends at the first, of which it knows little. That is the fastest.
    #[default]
    Stop,
    /// It ends at the first, and explains it. For that it notes the stack of every access and
    /// allocation, and logs every [`Step`].
    Explain,
    /// It explains each different one and goes on, since some may be allowed.
    ExplainAll,
}

impl OnHazard {
    /// Every one, in the order of its discriminant.
    pub const ALL: [Self; 3] = [Self::Stop, Self::Explain, Self::ExplainAll];
}
