//! Sharing the tests out among machines, with the syntax of nextest.

use std::str::FromStr;

/// One of several shares of the tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Partition {
    kind: Kind,
    /// Counting from 0.
    share: u64,
    shares: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// Deals out the tests of each binary in turn.
    Count,
    /// Goes by each test's identity, so that adding a test moves no other.
    Hash,
    /// Deals out the tests of all binaries in turn.
    Slice,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected slice:M/N, hash:M/N or count:M/N, with M from 1 to N")]
pub(crate) struct PartitionError;

impl FromStr for Partition {
    type Err = PartitionError;

    fn from_str(text: &str) -> Result<Self, PartitionError> {
        let (kind, numbers) = match text.split_once(':') {
            Some(("count", numbers)) => (Kind::Count, numbers),
            Some(("hash", numbers)) => (Kind::Hash, numbers),
            Some(("slice", numbers)) => (Kind::Slice, numbers),
            _ => return Err(PartitionError),
        };
        let (share, shares) = numbers.split_once('/').ok_or(PartitionError)?;
        match (share.parse(), shares.parse()) {
            (Ok(share @ 1..), Ok(shares)) if share <= shares => Ok(Self {
                kind,
                share: share - 1,
                shares,
            }),
            _ => Err(PartitionError),
        }
    }
}

impl Partition {
    /// Whether a test is in this share, given how many selected tests come before it in its binary
    /// and in all, and the hash of its identity.
    pub(crate) fn has(self, in_binary: usize, in_all: usize, hash: u32) -> bool {
        let number = match self.kind {
            Kind::Count => in_binary as u64,
            Kind::Hash => u64::from(hash),
            Kind::Slice => in_all as u64,
        };
        number % self.shares == self.share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_goes_by_its_own_number() {
        let has = |text: &str| text.parse().map(|share: Partition| share.has(3, 4, 5));
        assert_eq!(has("count:1/3"), Ok(true));
        assert_eq!(has("slice:2/3"), Ok(true));
        assert_eq!(has("hash:3/3"), Ok(true));
        assert_eq!(has("hash:1/3"), Ok(false));
        for bad in ["1/2", "hash:0/2", "hash:3/2", "hash:1/0", "hash:1", "x:1/1"] {
            assert_eq!(has(bad), Err(PartitionError), "{bad}");
        }
    }
}
