//! Keys: the values that a pattern's variables stand for.

use std::fmt;
use std::sync::Arc;

/// One argument of an event.
///
/// A variable needs equal keys. A literal in a pattern matches an integer, a text or a `bool` that
/// displays as the literal's text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    /// An object, by identity.
    Object(ObjectId),
    /// An integer of any type.
    Int(i128),
    /// A `bool`.
    Bool(bool),
    /// A string or a `char`. Every key of a text trace is one.
    Text(Arc<str>),
    /// Any other value, by its hash.
    Hash(u64),
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Object(object) => object.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Bool(value) => value.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Hash(hash) => write!(f, "#{hash:016x}"),
        }
    }
}

/// An object of a Rust test. It displays as `Mutex#2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId {
    /// What it is.
    pub kind: ObjectKind,
    /// Which one of that kind it is, counting from 1.
    pub number: u64,
}

impl fmt::Display for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}", self.kind.name(), self.number)
    }
}

macro_rules! object_kinds {
    ($($(#[$doc:meta])* $kind:ident,)*) => {
        /// What an object is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum ObjectKind {
            $($(#[$doc])* $kind,)*
        }

        impl ObjectKind {
            /// Every kind, in the order of its discriminant.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// The kind's name in reports and trace files.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => stringify!($kind),)*
                }
            }
        }
    };
}

object_kinds! {
    /// A user's `Id`.
    Id,
    /// A thread.
    Thread,
    /// The point from which pool tasks are forked.
    Task,
    /// A thread's park token.
    Parker,
    /// A mutex.
    Mutex,
    /// A reader-writer lock.
    RwLock,
    /// A condition variable.
    Condvar,
    /// An atomic of any type.
    Atomic,
    /// A channel.
    Channel,
    /// A barrier.
    Barrier,
    /// A `Once`, or a cell that is set once.
    Once,
    /// A vector.
    Vec,
    /// A double-ended queue.
    VecDeque,
    /// A map.
    HashMap,
    /// A set.
    HashSet,
    /// One thread's look at an object, which its next action relies on.
    Check,
    /// A vector that locks itself.
    SharedVec,
    /// A map that locks itself.
    SharedMap,
    /// A set that locks itself.
    SharedSet,
    /// An iterator over one of those.
    Iter,
}
