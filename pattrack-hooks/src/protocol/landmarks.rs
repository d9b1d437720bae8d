//! What the hooks need to know of a test binary's code and statics, as the supervisor lists it in a
//! file.

use std::ops::Range;

use pattrack_scheduler::wire::{Reader, Writer};

/// What lies at some addresses of a binary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Landmark {
    /// A static that std keeps for itself, and that orders nothing of the test's.
    Bookkeeping,
    /// A function of `core::sync::atomic`.
    AtomicApi,
    /// The one of those that makes a `compare_exchange_weak`, if it is known to return its `Result`
    /// as the hooks expect.
    WeakExchange,
    /// Any other function of std's that may use an atomic.
    Std,
    /// An instruction of inline assembly that is a fence and no more.
    AssemblyFence,
    /// One that may be an atomic operation.
    AssemblyAtomic,
    /// An entry of the global offset table through which C code is called.
    ForeignCall,
}

impl Landmark {
    const ALL: [Self; 7] = [
        Self::Bookkeeping,
        Self::AtomicApi,
        Self::WeakExchange,
        Self::Std,
        Self::AssemblyFence,
        Self::AssemblyAtomic,
        Self::ForeignCall,
    ];
}

/// The landmarks of one binary.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Landmarks {
    /// By their addresses in the ELF file, in order.
    pub places: Vec<(Range<u64>, Landmark)>,
    /// Whether it has a `#[global_allocator]`.
    pub has_own_allocator: bool,
    /// Whether it has C code or assembly that may order threads, and that no landmark shows.
    pub has_hidden_code: bool,
}

impl Landmarks {
    /// The environment variable that has the file's path.
    pub const VARIABLE: &str = "PATTRACK_LANDMARKS";

    /// What lies at `address`.
    #[inline]
    pub fn at(&self, address: u64) -> Option<Landmark> {
        let next = self.places.partition_point(|(it, _)| it.end <= address);
        let (range, landmark) = self.places.get(next)?;
        range.contains(&address).then_some(*landmark)
    }

    /// The contents of the file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.has_own_allocator.into(), self.has_hidden_code.into()];
        Writer::new(&mut bytes).list(&self.places, |writer, (range, landmark)| {
            for number in [range.start, range.end - range.start, *landmark as u64] {
                writer.number(number);
            }
        });
        bytes
    }

    /// `None` if the file is damaged.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let mut reader = Reader::new(bytes);
        let [has_own_allocator, has_hidden_code] = reader.bytes()?.map(|byte| byte != 0);
        let places = reader.list(|reader| {
            let start: u64 = reader.number()?;
            let end = start.checked_add(reader.number()?)?;
            Some((start..end, *Landmark::ALL.get(reader.number::<usize>()?)?))
        })?;
        Some(Self {
            places,
            has_own_allocator,
            has_hidden_code,
        })
    }
}
