//! The last accesses to each resource, in pages that go when their resources are retired.

use super::snapshots::SnapshotId;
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

#[derive(Debug)]
struct Page {
    /// The set of slots in use. The others are untouched.
    used: u64,
    slots: [Resource; PAGE],
}

#[derive(Debug, Default)]
pub(super) struct Resources {
    pages: Vec<Option<Box<Page>>>,
    /// Saves an allocation for each short-lived resource.
    spare: Option<Box<Page>>,
}

impl Resources {
    #[inline]
    pub(super) fn get(&mut self, id: ResourceId) -> &mut Resource {
        let (number, slot) = (id.0 as usize / PAGE, id.0 as usize % PAGE);
        if number >= self.pages.len() {
            self.pages.resize_with(number + 1, || None);
        }
        let page = match &mut self.pages.as_mut_slice()[number] {
            Some(page) => page,
            vacant => vacant.insert(self.spare.take().unwrap_or_else(blank_page)),
        };
        page.used |= 1 << slot;
        &mut page.slots[slot]
    }

    pub(super) fn take(&mut self, id: ResourceId) -> Resource {
        let (number, slot) = (id.0 as usize / PAGE, id.0 as usize % PAGE);
        let Some(Some(page)) = self.pages.get_mut(number) else {
            return UNTOUCHED;
        };
        let resource = std::mem::replace(&mut page.slots[slot], UNTOUCHED);
        page.used &= !(1 << slot);
        if page.used == 0 {
            self.spare = self.pages[number].take();
        }
        resource
    }
}

#[cold]
fn blank_page() -> Box<Page> {
    Box::new(Page {
        used: 0,
        slots: [UNTOUCHED; PAGE],
    })
}
