//! The latest accesses to each byte, against which a new one is checked.

use std::collections::BTreeMap;
use std::ops::Range;

use super::clock::{Clock, Time};
use super::threads::Slot;
use crate::protocol::{AccessKind, MAX_WATCHED_BYTES};

/// A cell has the accesses to this many aligned bytes.
const CELL: usize = 8;
/// It remembers this many.
const ENTRIES: usize = 4;
/// Cells come in chunks, for this many bytes. Each run is a new process that touches a little
/// memory in many places, so its cost is in page faults, which small chunks keep few.
const CHUNK: usize = 512;
const CELLS: usize = CHUNK / CELL;
/// This many chunks are found without a search.
const RECENT: usize = 1024;
/// A free is noted in this much of the start of its block, and in whatever else of it has been used.
const FREED_PREFIX: usize = 4096;

/// Stands for who made an access and where. The model only keeps it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tag(pub(crate) u32);

/// An access, as a cell remembers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Seen {
    pub(crate) kind: AccessKind,
    pub(crate) slot: Slot,
    pub(crate) time: Time,
    pub(crate) tag: Tag,
}

/// Two accesses that race or, if the first is a free, a use of freed memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Conflict {
    /// The first byte that both touch.
    pub(crate) address: usize,
    pub(crate) first: Seen,
    pub(crate) second: Seen,
}

/// An access in one word: its time, its slot, its kind, and a bit for each byte. 0 is none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Entry(u64);

impl Entry {
    const NONE: Self = Self(0);
    const BYTES: u64 = 0xff;
    const WRITES: u64 = 1 << 8;
    const ATOMIC: u64 = 1 << 9;
    const FREES: u64 = 1 << 10;

    /// One that has no bytes yet, and is a plain read.
    #[inline]
    pub(super) fn at(slot: Slot, time: Time) -> Self {
        Self(u64::from(time) << 32 | u64::from(slot.0) << 16)
    }

    #[inline]
    pub(super) fn of_kind(self, kind: AccessKind) -> Self {
        Self(match kind {
            AccessKind::Read => self.0,
            AccessKind::Write => self.0 | Self::WRITES,
            AccessKind::AtomicRead => self.0 | Self::ATOMIC,
            AccessKind::AtomicWrite => self.0 | Self::ATOMIC | Self::WRITES,
            AccessKind::Free => self.0 | Self::FREES | Self::WRITES,
        })
    }

    #[inline]
    fn has(self, bits: u64) -> bool {
        self.0 & bits != 0
    }

    #[inline]
    fn time(self) -> Time {
        (self.0 >> 32) as Time
    }

    #[inline]
    fn slot(self) -> Slot {
        Slot((self.0 >> 16) as u16)
    }

    #[inline]
    fn without(self, bytes: u64) -> Self {
        Some(Self(self.0 & !bytes))
            .filter(|it| it.has(Self::BYTES))
            .unwrap_or(Self::NONE)
    }

    /// Whether it makes `new` redundant: it is of the same thread and time, has all its bytes, and
    /// conflicts with whatever that would.
    #[inline]
    fn covers(self, new: Self) -> bool {
        self.0 & (new.0 | !(Self::BYTES | Self::WRITES)) == new.0
    }

    fn seen(self, tag: Tag) -> Seen {
        let kind = match (self.has(Self::ATOMIC), self.has(Self::WRITES)) {
            _ if self.has(Self::FREES) => AccessKind::Free,
            (false, false) => AccessKind::Read,
            (false, true) => AccessKind::Write,
            (true, false) => AccessKind::AtomicRead,
            (true, true) => AccessKind::AtomicWrite,
        };
        Seen {
            kind,
            slot: self.slot(),
            time: self.time(),
            tag,
        }
    }
}

/// The bits of the `size` bytes at `address`, which lie in one cell.
#[inline]
fn bytes(address: usize, size: usize) -> u64 {
    ((1 << size) - 1) << (address % CELL)
}

/// The part of `range` in each aligned piece of `size` bytes.
#[inline]
fn pieces(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = range.start;
    std::iter::from_fn(move || {
        let piece = start..range.end.min((start | (size - 1)).saturating_add(1));
        start = piece.end;
        (!piece.is_empty()).then_some(piece)
    })
}

/// What an access has found.
#[derive(Default)]
pub(super) struct Found {
    pub(super) conflict: Option<Conflict>,
    /// It is a plain write over what was an atomic.
    pub(super) replaces_atomic: bool,
    /// There is no room to remember it.
    pub(super) is_full: bool,
}

struct Chunk {
    cells: Box<[[Entry; ENTRIES]; CELLS]>,
    /// Those of the entries, once any has one.
    tags: Option<Box<[[Tag; ENTRIES]; CELLS]>>,
}

impl Chunk {
    /// Checks and remembers `new`, whose bytes are of the cell that has `address`.
    #[inline]
    fn add(&mut self, address: usize, new: Entry, tag: Tag, clock: &Clock, found: &mut Found) {
        let index = address % CHUNK / CELL;
        let cell = &mut self.cells[index];
        if !new.has(Entry::FREES) && cell.iter().any(|old| old.covers(new)) {
            return;
        }
        let tags = self.tags.as_ref().map(|it| it[index]).unwrap_or_default();
        let (mut empty, mut alike) = (None, None);
        for (place, old) in cell.iter_mut().enumerate() {
            let shared = old.0 & new.0 & Entry::BYTES;
            if shared != 0 {
                let is_ordered = old.time() <= clock.get(old.slot().entry());
                let may_race = Entry(old.0 | new.0).has(Entry::WRITES)
                    && !Entry(old.0 & new.0).has(Entry::ATOMIC);
                if old.has(Entry::FREES) || (may_race && !is_ordered) {
                    found.conflict.get_or_insert(Conflict {
                        address: address / CELL * CELL + shared.trailing_zeros() as usize,
                        first: old.seen(tags[place]),
                        second: new.seen(tag),
                    });
                }
                // Whatever would race with the old access now races with the new one.
                let is_stronger = (new.has(Entry::WRITES) || !old.has(Entry::WRITES))
                    && (old.has(Entry::ATOMIC) || !new.has(Entry::ATOMIC));
                if (is_stronger && is_ordered && !old.has(Entry::FREES)) || new.has(Entry::FREES) {
                    found.replaces_atomic |=
                        old.has(Entry::ATOMIC) && new.has(Entry::WRITES) && !new.has(Entry::ATOMIC);
                    *old = old.without(shared);
                }
            }
            if *old == Entry::NONE {
                empty = Some(place);
            } else if (old.0 ^ new.0) & !Entry::BYTES == 0 {
                alike = Some(place);
            }
        }
        // An entry with another tag is shared only for want of room, since a report would show that.
        if let Some(place) = alike.filter(|&place| tags[place] == tag || empty.is_none()) {
            cell[place].0 |= new.0;
            return;
        }
        // Plain writes are kept longest, since they race with everything.
        let worth = |&place: &usize| {
            let old = cell[place];
            (
                old.0 & (Entry::WRITES | Entry::ATOMIC) == Entry::WRITES,
                old.time(),
            )
        };
        let place = empty
            .or_else(|| (0..ENTRIES).min_by_key(worth))
            .unwrap_or(0);
        cell[place] = new;
        if tag != tags[place] {
            let tags = (self.tags).get_or_insert_with(|| Box::new([[Tag(0); ENTRIES]; CELLS]));
            tags[index][place] = tag;
        }
    }
}

pub(super) struct Shadow {
    chunks: Vec<Chunk>,
    /// The index of the chunk for each number, which is an address divided by [`CHUNK`].
    indexes: BTreeMap<usize, usize>,
    /// The indexes of chunks that are empty and have no number.
    spare: Vec<usize>,
    /// Some of `indexes`. No chunk has the number 0, which is that of null.
    recent: Box<[(usize, usize); RECENT]>,
}

impl Shadow {
    pub(super) fn new() -> Self {
        Self {
            chunks: Vec::new(),
            indexes: BTreeMap::new(),
            spare: Vec::new(),
            recent: Box::new([(0, usize::MAX); RECENT]),
        }
    }

    /// Whether an access would change nothing. This is the answer for most, and must be quick.
    #[inline(always)]
    pub(super) fn is_known(&self, address: usize, size: usize, new: Entry) -> bool {
        let (number, index) = self.recent[address / CHUNK % RECENT];
        let start = address % CHUNK;
        let Some(chunk) = self.chunks.get(index) else {
            return false;
        };
        if number != address / CHUNK || size > CHUNK - start {
            return false;
        }
        let is_covered = |start: usize, size: usize| {
            let new = Entry(new.0 | bytes(start, size));
            chunk.cells[start / CELL % CELLS]
                .iter()
                .any(|it| it.covers(new))
        };
        match start % CELL + size <= CELL {
            true => is_covered(start, size),
            false => pieces(start..start + size, CELL).all(|it| is_covered(it.start, it.len())),
        }
    }

    /// Checks and remembers an access by the thread that has this `clock`.
    #[inline]
    pub(super) fn add(
        &mut self,
        range: Range<usize>,
        new: Entry,
        tag: Tag,
        clock: &Clock,
    ) -> Found {
        let mut found = Found::default();
        for piece in pieces(range, CHUNK) {
            let Some(chunk) = self.chunk(piece.start / CHUNK) else {
                found.is_full = true;
                break;
            };
            for piece in pieces(piece, CELL) {
                let new = Entry(new.0 | bytes(piece.start, piece.len()));
                chunk.add(piece.start, new, tag, clock, &mut found);
            }
        }
        found
    }

    /// The same for a free, whose cost does not grow with memory that was never used.
    pub(super) fn free(
        &mut self,
        range: Range<usize>,
        new: Entry,
        tag: Tag,
        clock: &Clock,
    ) -> Found {
        let middle = range.end.min(range.start + FREED_PREFIX);
        let mut found = self.add(range.start..middle, new, tag, clock);
        let mut rest = middle..range.end;
        while let Some((piece, _)) = self.first_used(&rest) {
            rest.start = piece.end;
            found.conflict = found.conflict.or(self.add(piece, new, tag, clock).conflict);
        }
        found
    }

    /// Forgets every access to `range`.
    pub(super) fn forget(&mut self, mut range: Range<usize>) {
        while let Some((piece, index)) = self.first_used(&range) {
            range.start = piece.end;
            if piece.len() == CHUNK {
                self.indexes.remove(&(piece.start / CHUNK));
                self.recent[piece.start / CHUNK % RECENT] = (0, usize::MAX);
                self.spare.push(index);
            }
            for piece in pieces(piece, CELL) {
                let cell = &mut self.chunks[index].cells[piece.start % CHUNK / CELL];
                *cell = cell.map(|old| old.without(bytes(piece.start, piece.len())));
            }
        }
    }

    /// Forgets that `read`, a plain read of `range`, was made.
    pub(super) fn retract(&mut self, range: Range<usize>, read: Entry) {
        for piece in pieces(range, CELL) {
            if let Some((_, index)) = self.first_used(&piece) {
                let cell = &mut self.chunks[index].cells[piece.start % CHUNK / CELL];
                for old in cell
                    .iter_mut()
                    .filter(|old| old.0 & !Entry::BYTES == read.0)
                {
                    *old = old.without(bytes(piece.start, piece.len()));
                }
            }
        }
    }

    /// The first part of `range` that has a chunk, and the index of that.
    #[inline]
    fn first_used(&self, range: &Range<usize>) -> Option<(Range<usize>, usize)> {
        if range.is_empty() {
            return None;
        }
        let (first, last) = (range.start / CHUNK, (range.end - 1) / CHUNK);
        let (number, index) = match self.recent[first % RECENT] {
            (number, index) if number == first && number != 0 => (number, index),
            _ => (self.indexes.range(first..=last).next())
                .map(|(&number, &index)| (number, index))?,
        };
        let start = number * CHUNK;
        let piece = range.start.max(start)..range.end.min(start.saturating_add(CHUNK));
        Some((piece, index))
    }

    #[inline]
    fn chunk(&mut self, number: usize) -> Option<&mut Chunk> {
        let (recent, mut index) = self.recent[number % RECENT];
        if recent != number || index == usize::MAX {
            index = self.find_or_add(number)?;
        }
        Some(&mut self.chunks[index])
    }

    #[inline(never)]
    fn find_or_add(&mut self, number: usize) -> Option<usize> {
        let index = match self.indexes.get(&number) {
            Some(&index) => index,
            None if self.indexes.len() >= MAX_WATCHED_BYTES / CHUNK => return None,
            None => {
                let index = self.spare.pop().unwrap_or_else(|| {
                    let cells = Box::new([[Entry::NONE; ENTRIES]; CELLS]);
                    self.chunks.push(Chunk { cells, tags: None });
                    self.chunks.len() - 1
                });
                self.indexes.insert(number, index);
                index
            }
        };
        self.recent[number % RECENT] = (number, index);
        Some(index)
    }
}
