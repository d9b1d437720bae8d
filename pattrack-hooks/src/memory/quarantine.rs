//! Freed blocks that are kept from the allocator, so that a use of one is not taken for a use of
//! whatever would have come to lie there.

use std::collections::VecDeque;
use std::ops::Range;

/// So many bytes are held. That is tens of thousands of small blocks, and little enough that a test
/// which allocates in a loop soon gets memory that is already mapped.
const MOST_BYTES: usize = 4 << 20;

#[derive(Default)]
pub(crate) struct Quarantine {
    blocks: VecDeque<Range<usize>>,
    bytes: usize,
}

impl Quarantine {
    pub(crate) fn hold(&mut self, block: Range<usize>) {
        self.bytes += block.len();
        self.blocks.push_back(block);
    }

    /// Lets the oldest block go, if too much is held.
    pub(crate) fn release(&mut self) -> Option<Range<usize>> {
        let block = (self.bytes > MOST_BYTES).then(|| self.blocks.pop_front())??;
        self.bytes -= block.len();
        Some(block)
    }

    pub(crate) fn has(&self, address: usize) -> bool {
        self.blocks.iter().any(|block| block.contains(&address))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_blocks_go_once_too_much_is_held() {
        let mut quarantine = Quarantine::default();
        quarantine.hold(16..32);
        quarantine.hold(64..48 + MOST_BYTES);
        assert_eq!(quarantine.release(), None);
        quarantine.hold(32..48);
        assert_eq!(
            (quarantine.release(), quarantine.release()),
            (Some(16..32), None)
        );
        assert!(quarantine.has(47) && !quarantine.has(31));
    }
}
