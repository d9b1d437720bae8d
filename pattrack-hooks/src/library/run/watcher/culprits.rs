//! Who made each access and allocation, in a run that explains its hazards.

use std::collections::BTreeMap;
use std::ops::Range;

use pattrack_scheduler::{SiteKey, SiteMap};

use crate::library::run::stack::key_of;
use crate::memory::Tag;
use crate::protocol::{Culprit, Provenance};

/// Recursion can give each access a stack of its own. After this many, which take up to 80 MB, a
/// new one is cut down to its innermost frames,
const MOST_DEEP_STACKS: usize = 200_000;
const SHALLOW: usize = 6;
/// and after this many it is not kept. Nor are more blocks than that.
const MOST: usize = 2_000_000;

#[derive(Default)]
pub(super) struct Culprits {
    /// Each has the tag after its index.
    all: Vec<Culprit>,
    tags: SiteMap<u32>,
    /// The size and the allocator of each block, by its address.
    blocks: BTreeMap<usize, (usize, Tag)>,
    /// The thread that last had each stack.
    stacks: Vec<(Range<usize>, u32)>,
}

impl Culprits {
    pub(super) fn tag(&mut self, actor: u32, frames: &[u32]) -> Tag {
        let key = SiteKey(key_of(frames).0 ^ u64::from(actor) << 1);
        if let Some(tag) = self.tags.get(key) {
            return Tag(tag);
        } else if self.all.len() >= MOST {
            return Tag::default();
        } else if self.all.len() >= MOST_DEEP_STACKS && frames.len() > SHALLOW {
            return self.tag(actor, &frames[..SHALLOW]);
        }
        let frames = frames.to_vec();
        self.all.push(Culprit { actor, frames });
        *self.tags.entry(key) = self.all.len() as u32;
        Tag(self.all.len() as u32)
    }

    pub(super) fn get(&self, tag: Tag) -> Option<Culprit> {
        self.all.get((tag.0 as usize).checked_sub(1)?).cloned()
    }

    pub(super) fn add_block(&mut self, block: Range<usize>, tag: Tag) {
        if self.blocks.len() < MOST {
            self.blocks.insert(block.start, (block.len(), tag));
        }
    }

    pub(super) fn add_stack(&mut self, stack: Range<usize>, thread: u32) {
        (self.stacks).retain(|(old, _)| old.end <= stack.start || stack.end <= old.start);
        self.stacks.push((stack, thread));
    }

    /// Forgets the blocks that begin in `range`.
    pub(super) fn forget(&mut self, range: Range<usize>) {
        while let Some((&start, _)) = self.blocks.range(range.clone()).next() {
            self.blocks.remove(&start);
        }
    }

    pub(super) fn provenance(&self, address: usize) -> Provenance {
        let block = self.blocks.range(..=address).next_back();
        let block = block.filter(|&(start, (size, _))| address - start < *size);
        let heap = block.and_then(|(&start, &(size, tag))| {
            Some(Provenance::Heap {
                start: start as u64,
                size: size as u64,
                culprit: self.get(tag)?,
            })
        });
        let stack = self.stacks.iter().find(|it| it.0.contains(&address));
        (heap.or(stack.map(|it| Provenance::Stack(it.1)))).unwrap_or(Provenance::Unknown)
    }
}
