//! One vector clock.

use std::borrow::Cow;

use super::tree::Tree;

/// A clock with more entries than this is a [`Tree`]. The crate's tests have few threads, and must
/// meet both forms.
const MOST_FLAT: u32 = if cfg!(test) { 4 } else { 1_024 };

/// An event's place on its chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Epoch {
    pub(crate) chain: u32,
    /// From 1.
    pub(crate) tick: u32,
}

/// Some events and all that precedes them, as the last tick that they include on each chain.
#[derive(Debug, Default)]
pub struct Clock {
    /// Missing entries are 0. It is empty if there is a tree.
    flat: Vec<u32>,
    tree: Option<Tree>,
}

impl Clock {
    /// Whether it includes the event at `epoch`.
    #[inline(always)]
    pub fn covers(&self, epoch: Epoch) -> bool {
        self.tick(epoch.chain) >= epoch.tick
    }

    #[inline(always)]
    pub(crate) fn tick(&self, chain: u32) -> u32 {
        let flat = self.flat.as_slice();
        if (chain as usize) < flat.len() {
            return flat[chain as usize];
        }
        match &self.tree {
            Some(tree) => tree.get(chain),
            None => 0,
        }
    }

    /// [`covers`](Self::covers), or `false` if that is not quick to tell.
    #[inline(always)]
    pub(super) fn plainly_covers(&self, epoch: Epoch) -> bool {
        let flat = self.flat.as_slice();
        (epoch.chain as usize) < flat.len() && flat[epoch.chain as usize] >= epoch.tick
    }

    /// Makes `epoch` the last that it includes on that chain.
    #[inline(always)]
    pub(crate) fn set(&mut self, epoch: Epoch) {
        let flat = self.flat.as_mut_slice();
        if (epoch.chain as usize) < flat.len() {
            flat[epoch.chain as usize] = epoch.tick;
        } else {
            self.set_beyond_flat(epoch);
        }
    }

    #[inline(never)]
    fn set_beyond_flat(&mut self, Epoch { chain, tick }: Epoch) {
        if self.tree.is_some() || chain >= MOST_FLAT {
            return self.make_tree().set(chain, tick);
        }
        self.widen(chain as usize + 1);
        self.flat[chain as usize] = tick;
    }

    /// Raises every entry to at least `other`'s.
    #[inline]
    pub(crate) fn join(&mut self, other: &Self) {
        if self.tree.is_some() || other.tree.is_some() {
            return self.join_as_trees(other);
        }
        let other = other.flat.as_slice();
        if self.flat.len() < other.len() {
            self.widen(other.len());
        }
        // An unoptimised build runs this many times faster than it does iterators.
        let flat = &mut self.flat[..other.len()];
        let (mut at, end) = (0, other.len());
        while at < end {
            flat[at] = if other[at] > flat[at] {
                other[at]
            } else {
                flat[at]
            };
            at += 1;
        }
    }

    #[inline(never)]
    fn join_as_trees(&mut self, other: &Self) {
        self.make_tree().join(&other.as_tree());
    }

    /// Whether `other` includes all that it does. Adds about the time that this took to `work`.
    pub(crate) fn is_within(&self, other: &Self, work: &mut usize) -> bool {
        if self.tree.is_some() || other.tree.is_some() {
            *work += 32;
            return self.as_tree().is_within(&other.as_tree());
        }
        let (ours, rest) = self.flat.split_at(self.flat.len().min(other.flat.len()));
        let excess = ours.iter().zip(&other.flat).position(|(a, b)| a > b);
        *work += 1 + excess.unwrap_or(ours.len()) / 8;
        excess.is_none() && rest.iter().all(|&tick| tick == 0)
    }

    /// Whether it is quick to tell that the two differ on `chain` at most.
    pub(crate) fn is_like(&self, other: &Self, chain: u32) -> bool {
        let (ours, theirs, chain) = (self.flat.as_slice(), other.flat.as_slice(), chain as usize);
        ours.len() == theirs.len()
            && chain < ours.len()
            && ours[..chain] == theirs[..chain]
            && ours[chain + 1..] == theirs[chain + 1..]
    }

    /// The bytes that a copy takes, where a copy of `other` is kept as well.
    pub(crate) fn size_beyond(&self, other: &Self) -> usize {
        size_of::<Self>()
            + match (&self.tree, &other.tree) {
                (None, _) => size_of_val(self.flat.as_slice()),
                (Some(tree), None) => tree.size_beyond(&Tree::default()),
                (Some(tree), Some(other)) => tree.size_beyond(other),
            }
    }

    /// About the bytes that a copy takes. A tree shares all but a few of its nodes.
    #[inline(always)]
    pub(super) fn usual_size(&self) -> usize {
        match self.tree {
            None => size_of::<Self>() + size_of::<u32>() * self.flat.len(),
            Some(_) => 512,
        }
    }

    #[inline(never)]
    fn widen(&mut self, width: usize) {
        self.flat.reserve_exact(width - self.flat.len());
        self.flat.resize(width, 0);
    }

    fn make_tree(&mut self) -> &mut Tree {
        (self.tree).get_or_insert_with(|| Tree::of(&std::mem::take(&mut self.flat)))
    }

    fn as_tree(&self) -> Cow<'_, Tree> {
        (self.tree.as_ref()).map_or_else(|| Cow::Owned(Tree::of(&self.flat)), Cow::Borrowed)
    }
}

impl Clone for Clock {
    fn clone(&self) -> Self {
        Self {
            flat: self.flat.clone(),
            tree: self.tree.clone(),
        }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        if self.flat.len() != source.flat.len() {
            self.flat.clear();
            self.widen(source.flat.len());
        }
        self.flat.copy_from_slice(&source.flat);
        if self.tree.is_some() || source.tree.is_some() {
            self.tree.clone_from(&source.tree);
        }
    }
}
