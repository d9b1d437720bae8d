//! A wide clock, as a tree whose copies share the parts in which they agree.
//!
//! Threads that end unjoined each keep a chain, but any two clocks then differ in few entries.
//! Copying, joining and comparing skip what is shared, so their cost follows the difference.

use std::sync::Arc;

/// A node then takes a few cache lines, which is what a change has to copy on each level.
const LEAF_BITS: u32 = 5;
const BRANCH_BITS: u32 = 4;
const LEAF: usize = 1 << LEAF_BITS;
const BRANCH: usize = 1 << BRANCH_BITS;

#[derive(Clone, Debug)]
enum Node {
    Leaf([u32; LEAF]),
    Branch([Link; BRANCH]),
}

/// `None` stands for zeroes.
type Link = Option<Arc<Node>>;

#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    /// The levels of branches above the leaves.
    height: u32,
    root: Link,
}

/// The number of entries in a tree of `height`, as a power of two.
fn bits(height: u32) -> u32 {
    LEAF_BITS + height * BRANCH_BITS
}

/// Which child of a branch at `height` has `chain`.
fn child(chain: u32, height: u32) -> usize {
    (chain >> bits(height - 1)) as usize % BRANCH
}

impl Tree {
    pub(super) fn of(ticks: &[u32]) -> Self {
        let mut tree = Self::default();
        for (first, ticks) in (0..).step_by(LEAF).zip(ticks.chunks(LEAF)) {
            tree.leaf(first)[..ticks.len()].copy_from_slice(ticks);
        }
        tree
    }

    pub(super) fn get(&self, chain: u32) -> u32 {
        if u64::from(chain) >> bits(self.height) != 0 {
            return 0;
        }
        let (mut link, mut height) = (&self.root, self.height);
        loop {
            match link.as_deref() {
                None => return 0,
                Some(Node::Leaf(ticks)) => return ticks[chain as usize % LEAF],
                Some(Node::Branch(links)) => link = &links[child(chain, height)],
            }
            height -= 1;
        }
    }

    pub(super) fn set(&mut self, chain: u32, tick: u32) {
        self.leaf(chain)[chain as usize % LEAF] = tick;
    }

    /// The leaf that has `chain`, which is copied first if it is shared.
    fn leaf(&mut self, chain: u32) -> &mut [u32; LEAF] {
        while u64::from(chain) >> bits(self.height) != 0 {
            self.grow_to(self.height + 1);
        }
        let (mut link, mut height) = (&mut self.root, self.height);
        loop {
            let zeroes = || match height {
                0 => Arc::new(Node::Leaf([0; LEAF])),
                _ => Arc::new(Node::Branch(Default::default())),
            };
            match Arc::make_mut(link.get_or_insert_with(zeroes)) {
                Node::Leaf(ticks) => return ticks,
                Node::Branch(links) => link = &mut links[child(chain, height)],
            }
            height -= 1;
        }
    }

    fn grow_to(&mut self, height: u32) {
        while self.height < height {
            let mut links: [Link; BRANCH] = Default::default();
            links[0] = self.root.take();
            self.root = links[0].is_some().then(|| Arc::new(Node::Branch(links)));
            self.height += 1;
        }
    }

    /// The roots of both trees, at one height.
    fn roots(&self, other: &Self) -> [Link; 2] {
        [self.clone(), other.clone()].map(|mut tree| {
            tree.grow_to(self.height.max(other.height));
            tree.root
        })
    }

    pub(super) fn join(&mut self, other: &Self) {
        let [ours, theirs] = self.roots(other);
        self.root = joined(&ours, &theirs);
        self.height = self.height.max(other.height);
    }

    /// Whether no entry is above `other`'s.
    pub(super) fn is_within(&self, other: &Self) -> bool {
        let [ours, theirs] = self.roots(other);
        is_within(&ours, &theirs)
    }

    /// The bytes that it does not share with `other`.
    pub(super) fn size_beyond(&self, other: &Self) -> usize {
        let [ours, theirs] = self.roots(other);
        nodes_beyond(&ours, &theirs) * (size_of::<Node>() + 2 * size_of::<usize>())
    }
}

fn is_same(one: &Link, other: &Link) -> bool {
    match (one, other) {
        (Some(one), Some(other)) => Arc::ptr_eq(one, other),
        _ => one.is_none() && other.is_none(),
    }
}

/// It is one of the two wherever it can be, so that clocks which meet come to share their nodes.
fn joined(ours: &Link, theirs: &Link) -> Link {
    let node = match (ours.as_deref(), theirs.as_deref()) {
        _ if is_same(ours, theirs) => return ours.clone(),
        (Some(Node::Leaf(a)), Some(Node::Leaf(b))) => {
            let ticks = std::array::from_fn(|at| a[at].max(b[at]));
            match ticks {
                _ if ticks == *b => return theirs.clone(),
                _ if ticks == *a => return ours.clone(),
                _ => Node::Leaf(ticks),
            }
        }
        (Some(Node::Branch(a)), Some(Node::Branch(b))) => {
            let links: [Link; BRANCH] = std::array::from_fn(|at| joined(&a[at], &b[at]));
            let equals = |old: &[Link]| links.iter().zip(old).all(|(new, old)| is_same(new, old));
            match links {
                _ if equals(b) => return theirs.clone(),
                _ if equals(a) => return ours.clone(),
                _ => Node::Branch(links),
            }
        }
        _ => return ours.clone().or_else(|| theirs.clone()),
    };
    Some(Arc::new(node))
}

fn is_within(ours: &Link, theirs: &Link) -> bool {
    match (ours.as_deref(), theirs.as_deref()) {
        _ if is_same(ours, theirs) => true,
        (None, _) => true,
        (Some(Node::Leaf(a)), Some(Node::Leaf(b))) => a.iter().zip(b).all(|(a, b)| a <= b),
        (Some(Node::Leaf(ticks)), _) => *ticks == [0; LEAF],
        (Some(Node::Branch(a)), Some(Node::Branch(b))) => {
            a.iter().zip(b).all(|(a, b)| is_within(a, b))
        }
        (Some(Node::Branch(links)), _) => links.iter().all(|link| is_within(link, &None)),
    }
}

fn nodes_beyond(ours: &Link, theirs: &Link) -> usize {
    let below: usize = match (ours.as_deref(), theirs.as_deref()) {
        _ if is_same(ours, theirs) => return 0,
        (None, _) => return 0,
        (Some(Node::Leaf(_)), _) => 0,
        (Some(Node::Branch(a)), Some(Node::Branch(b))) => {
            a.iter().zip(b).map(|(a, b)| nodes_beyond(a, b)).sum()
        }
        (Some(Node::Branch(links)), _) => links.iter().map(|link| nodes_beyond(link, &None)).sum(),
    };
    1 + below
}
