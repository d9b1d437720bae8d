//! Names for actors, for the points in their work, and for what may be done at one.

use std::sync::Arc;

use crate::kind::Kind;
use crate::random::Random;
use crate::site::SiteKey;

/// An actor's number in one run. Actors are numbered as they are added, and the body is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActorIndex(pub usize);

impl ActorIndex {
    /// The thread that runs the test's body.
    pub const BODY: Self = Self(0);
}

/// An actor's place in the spawn tree, which unlike its index does not depend on the schedule.
///
/// The body's thread is `[]`, the first thread or task that it spawns is `[0]`, and so on.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActorPath(pub Arc<[u32]>);

impl ActorPath {
    /// Longer paths start again from a hash, or a chain of threads would cost quadratic memory.
    const LONGEST: usize = 64;

    /// The path of the thread that this one spawns after `index` others.
    pub fn child(&self, index: u32) -> Self {
        if self.0.len() < Self::LONGEST {
            return Self(self.0.iter().copied().chain([index]).collect());
        }
        let hash = self.hash(0);
        Self([u32::MAX, hash as u32, (hash >> 32) as u32, index].into())
    }

    pub(crate) fn hash(&self, seed: u64) -> u64 {
        let mix = |hash, &part| Random::new(hash ^ u64::from(part)).number();
        self.0.iter().fold(Random::new(seed).number(), mix)
    }
}

/// A point in one thread's work at which the turn can pass.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    /// The thread.
    pub thread: ActorPath,
    /// Where its operation is.
    pub site: SiteKey,
    /// How many operations the thread makes at that site before this one. With [`SiteKey::ANY`], how
    /// many it makes anywhere, up to and including this one.
    pub visit: u64,
    /// When, around the operation.
    pub moment: Moment,
}

/// One of the points around an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    /// Just before it.
    Before,
    /// Just after it, and so before any plain code that follows.
    After,
    /// Where the thread blocks, yields, ends or makes a pick, having done that so many times since
    /// the operation began.
    Later(u32),
}

/// What is done at a position, in place of what the scheduler would do by default.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Action {
    /// Which choice it makes.
    pub kind: Kind,
    /// The option that it takes.
    pub pick: Pick,
}

/// One option of a choice. Its [`Kind`] says which of the two forms it has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pick {
    /// This actor.
    Actor(ActorPath),
    /// The option that has this many before it.
    Number(usize),
}

impl Action {
    /// The action that picks `actor` at a choice of this `kind`.
    pub fn on(kind: Kind, actor: ActorPath) -> Self {
        let pick = Pick::Actor(actor);
        Self { kind, pick }
    }

    /// The actor that it picks, if its kind picks one.
    pub fn actor(&self) -> Option<&ActorPath> {
        match &self.pick {
            Pick::Actor(actor) => Some(actor),
            Pick::Number(_) => None,
        }
    }
}

/// One departure from the default schedule. A list of them describes a whole run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Switch {
    /// Where.
    pub at: Position,
    /// What.
    pub action: Action,
}
