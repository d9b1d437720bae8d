//! The last accesses to each resource, in pages that go when their resources are retired.

use super::snapshots::{Collection, SnapshotId};
use super::vector::Epoch;
use crate::trace::ResourceId;

const PAGE: usize = u64::BITS as usize;

/// An event's clock: a snapshot, with one chain raised to `epoch`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stamp {
    pub(super) epoch: Epoch,
    pub(super) snapshot: SnapshotId,
}

impl Stamp {
    /// No event. Every clock covers it.
    pub(super) const NONE: Self = Self {
        epoch: Epoch { chain: 0, tick: 0 },
        snapshot: SnapshotId::NONE,
    };

    /// As the chain: the stamp is the join of several events, in a snapshot that it holds alone. No
    /// clock covers it.
    pub(super) const SEVERAL: u32 = u32::MAX;
}

/// The stamps of its reads and of its last write. Reads that precede that write may be left out.
///
/// Reads and writes alternate at random, so an access finds its own by index, and not by a branch.
pub(super) type Resource = [Stamp; 2];

pub(super) const READS: usize = false as usize;
pub(super) const WRITE: usize = true as usize;

const UNTOUCHED: Resource = [Stamp::NONE; 2];

type Slots = Box<[Resource; PAGE]>;

#[derive(Debug, Default)]
struct Page {
    /// The set of slots in use. The others are untouched.
    used: u64,
    /// There are none while none is in use.
    slots: Option<Slots>,
}

#[derive(Debug, Default)]
pub(super) struct Resources {
    pages: Vec<Page>,
    /// Saves an allocation for each short-lived resource.
    spare: Option<Slots>,
}

impl Resources {
    #[inline]
    pub(super) fn get(&mut self, id: ResourceId) -> &mut Resource {
        let (number, slot) = (id.0 as usize / PAGE, id.0 as usize % PAGE);
        if number >= self.pages.len() {
            self.pages.resize_with(number + 1, Page::default);
        }
        let page = &mut self.pages.as_mut_slice()[number];
        page.used |= 1 << slot;
        match &mut page.slots {
            Some(slots) => &mut slots[slot],
            vacant => &mut vacant.insert(self.spare.take().unwrap_or_else(blank_slots))[slot],
        }
    }

    /// [`get`](Self::get), unless that takes a new page.
    #[inline(always)]
    pub(super) fn get_existing(&mut self, id: ResourceId) -> Option<&mut Resource> {
        let (number, slot) = (id.0 as usize / PAGE, id.0 as usize % PAGE);
        let pages = self.pages.as_mut_slice();
        if number >= pages.len() {
            return None;
        }
        let Page {
            used,
            slots: Some(slots),
        } = &mut pages[number]
        else {
            return None;
        };
        *used |= 1 << slot;
        Some(&mut slots[slot])
    }

    pub(super) fn remove(&mut self, id: ResourceId) {
        let (number, slot) = (id.0 as usize / PAGE, id.0 as usize % PAGE);
        let Some(page) = self.pages.get_mut(number) else {
            return;
        };
        let Some(slots) = &mut page.slots else {
            return;
        };
        slots[slot] = UNTOUCHED;
        page.used &= !(1 << slot);
        if page.used == 0 {
            self.spare = page.slots.take();
        }
    }

    /// Has `collection` keep the snapshot of every stamp.
    pub(super) fn keep_snapshots(&self, collection: &mut Collection) {
        // An empty page is passed over in a fraction of the time that a stamp takes.
        collection.count(self.pages.len() / 4);
        for slots in self.pages.iter().filter_map(|page| page.slots.as_deref()) {
            collection.count(2 * PAGE);
            for [reads, write] in slots {
                collection.keep(reads.snapshot);
                collection.keep(write.snapshot);
            }
        }
    }
}

#[cold]
fn blank_slots() -> Slots {
    Box::new([UNTOUCHED; PAGE])
}
