//! The functions of a test binary that the hooks must recognise. The supervisor finds them by name.

use std::ops::Range;

/// What such a function does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It is `_rdtsc`, and does nothing but read the processor's time-stamp counter.
    Counter,
    /// It is `__rdtscp`, which gives the processor's number too.
    CounterAndProcessor,
    /// It is `std::thread::park`.
    Park,
    /// It waits for a `Mutex` of std's.
    MutexWait,
    /// It waits for a `RwLock` of std's.
    RwLockWait,
    /// It waits for a lock whose guard might be sent to another thread, as parking_lot's can be.
    OtherLockWait,
    /// It releases such a lock, and may hand it straight to a thread that waits.
    HandOver,
}

impl Purpose {
    const ALL: [Self; 7] = [
        Self::Counter,
        Self::CounterAndProcessor,
        Self::Park,
        Self::MutexWait,
        Self::RwLockWait,
        Self::OtherLockWait,
        Self::HandOver,
    ];

    /// Whether it reads the counter, so that the hooks overwrite it.
    pub fn is_counter(self) -> bool {
        matches!(self, Self::Counter | Self::CounterAndProcessor)
    }
}

/// One such function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KnownFunction {
    /// Its addresses in the ELF file.
    pub code: Range<u64>,
    /// What it does.
    pub purpose: Purpose,
}

impl KnownFunction {
    /// The environment variable that lists them.
    pub const VARIABLE: &str = "PATTRACK_KNOWN_FUNCTIONS";
    /// The hooks overwrite this many bytes of one that reads the counter.
    pub const JUMP_SIZE: usize = 12;

    /// The value of that variable.
    pub fn write_all(all: &[Self]) -> String {
        let word = |it: &Self| format!("{},{},{}", it.code.start, it.code.end, it.purpose as u8);
        Vec::from_iter(all.iter().map(word)).join(" ")
    }

    pub(crate) fn read_all(text: &str) -> Vec<Self> {
        let read = |word: &str| {
            let mut numbers = word.split(',').map(|it| it.parse::<u64>().ok());
            Some(Self {
                code: numbers.next()??..numbers.next()??,
                purpose: *Purpose::ALL.get(numbers.next()?? as usize)?,
            })
        };
        text.split(' ').filter_map(read).collect()
    }
}
