//! Sites, as plans name them.

use std::panic::Location;

/// A place in the program, as a number that is the same in every run.
///
/// The wrappers make it from a source location, and the hooks from a call stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SiteKey(pub u64);

impl SiteKey {
    /// Stands for every site, so that a [`Position`](crate::Position) counts all of a thread's
    /// operations. No operation may have it.
    pub const ANY: Self = Self(0);

    /// The site at `location`. It leaves out the file's folders, which differ between machines.
    pub fn of(location: &Location<'_>) -> Self {
        Self::in_file(
            Self::file_hash(location.file()),
            location.line(),
            location.column(),
        )
    }

    /// The hash of a file's name that [`in_file`](Self::in_file) takes.
    pub fn file_hash(path: &str) -> u16 {
        let (mut hash, mut rest) = (0u32, path.as_bytes());
        while let [head @ .., byte] = rest {
            if matches!(byte, b'/' | b'\\') {
                break;
            }
            (hash, rest) = ((hash * 31 + *byte as u32) & 0xffff, head);
        }
        hash as u16
    }

    /// The site at a line and column of the file with this hash.
    pub const fn in_file(file: u16, line: u32, column: u32) -> Self {
        Self((file as u64) << 42 | (line as u64) << 10 | (column as u64 & 0x3ff))
    }
}

/// A map from sites, quick enough for every operation even in a debug build.
#[derive(Clone, Debug, Default)]
pub struct SiteMap<V> {
    /// Open addressing, at most half full. A free slot has [`SiteKey::ANY`].
    slots: Vec<(SiteKey, V)>,
    len: usize,
}

impl<V: Copy + Default> SiteMap<V> {
    /// The slot that has `site`, or else the free one where it belongs.
    #[inline(always)]
    fn find(slots: &[(SiteKey, V)], site: SiteKey) -> usize {
        let mask = slots.len() - 1;
        let mut index = (site.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 36) as usize & mask;
        while slots[index].0.0 != site.0 && slots[index].0.0 != 0 {
            index = (index + 1) & mask;
        }
        index
    }

    /// The value of `site`, if it has one.
    #[inline(always)]
    pub fn get(&self, site: SiteKey) -> Option<V> {
        if self.len == 0 {
            return None;
        }
        let slots = self.slots.as_slice();
        let (found, value) = slots[Self::find(slots, site)];
        if found.0 == 0 { None } else { Some(value) }
    }

    /// The value of `site`, which is given the default if it has none.
    #[inline(always)]
    pub fn entry(&mut self, site: SiteKey) -> &mut V {
        if self.len * 2 >= self.slots.len() {
            self.grow();
        }
        let slots = self.slots.as_mut_slice();
        let slot = &mut slots[Self::find(slots, site)];
        if slot.0.0 == 0 {
            slot.0 = site;
            self.len += 1;
        }
        &mut slot.1
    }

    #[cold]
    fn grow(&mut self) {
        let mut slots = vec![(SiteKey::ANY, V::default()); (self.slots.len() * 4).max(32)];
        for (site, value) in self.iter() {
            let index = Self::find(&slots, site);
            slots[index] = (site, value);
        }
        self.slots = slots;
    }

    /// How many sites have a value.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether none has.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Every site and its value.
    pub fn iter(&self) -> impl Iterator<Item = (SiteKey, V)> {
        self.slots.iter().copied().filter(|slot| slot.0.0 != 0)
    }
}

impl<V: Copy + Default + PartialEq> PartialEq for SiteMap<V> {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && (self.iter()).all(|(site, value)| other.get(site) == Some(value))
    }
}

impl<V: Copy + Default + Eq> Eq for SiteMap<V> {}
