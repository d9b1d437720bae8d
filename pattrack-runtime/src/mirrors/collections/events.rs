//! The collections' events. Methods that mean the same share a name, so that one step covers them.

use pattrack_core::trace::Phase;

use super::digest::Digest;
use crate::event::{Arg, Op, Pairing};
use crate::instrument::Id;
use crate::instrument::mark::record;

const fn op(name: &'static str, keys: usize, pairing: Pairing) -> Op {
    Op::mark(name, Phase::Plain, keys).paired(pairing)
}

/// Declares a module of operations: `NAME = "name", keys, pairing;`.
macro_rules! events {
    ($module:ident $type:literal { $($op:ident = $name:literal, $keys:literal, $pairing:ident;)* }) => {
        pub(super) mod $module {
            crate::event::ops! {$(
                pub(in crate::mirrors::collections) $op =
                    super::op(concat!($type, "::", $name), $keys, super::Pairing::$pairing);
            )*}
        }
    };
}

macro_rules! sequence_events {
    ($($module:ident $type:literal),*) => {$(
        events!($module $type {
            LEN = "len", 1, Measures;
            ITER = "iter", 1, Checks;
            READ = "read", 1, Checks;
            WRITE = "write", 1, Checks;
            GET = "get", 2, Checks;
            UPDATE = "update", 2, Checks;
            INDEX = "index", 2, ActsOnIndex;
            INDEX_FRONT = "index", 2, ActsOnFront;
            PUSH = "push", 2, Appends;
            INSERT = "insert", 2, Shifts;
            REMOVE = "remove", 2, Shifts;
            REORDER = "reorder", 2, Shifts;
        });
    )*};
}

macro_rules! table_events {
    ($module:ident $type:literal { $($own:tt)* }) => {
        events!($module $type {
            LEN = "len", 1, None;
            ITER = "iter", 1, None;
            READ = "read", 1, None;
            WRITE = "write", 1, None;
            CLEAR = "clear", 1, None;
            RETAIN = "retain", 1, None;
            FILL = "insert", 3, Fills;
            OVERWRITE = "insert", 3, ActsOnEntry;
            REMOVE = "remove", 3, ActsOnEntry;
            $($own)*
        });
    };
}

sequence_events!(vec "Vec", vec_deque "VecDeque");
table_events!(hash_map "HashMap" {
    GET = "get", 3, ChecksEntry;
    UPDATE = "update", 2, None;
});
table_events!(hash_set "HashSet" {
    CONTAINS = "contains", 3, ChecksEntry;
});

/// A collection's identity, borrowed as the collection is.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    id: &'a Id,
    exclusive: bool,
}

pub(super) fn shared(id: &Id) -> Subject<'_> {
    let exclusive = false;
    Subject { id, exclusive }
}

pub(super) fn exclusive(id: &mut Id) -> Subject<'_> {
    let exclusive = true;
    Subject { id, exclusive }
}

impl<'a> Subject<'a> {
    fn arg(self) -> Arg<'a> {
        Arg::new(self.id, self.exclusive)
    }

    #[track_caller]
    pub(super) fn whole(self, op: &'static Op) {
        record(op, &[self.arg()]);
    }

    #[track_caller]
    pub(super) fn at(self, op: &'static Op, index: usize) {
        record(op, &[self.arg(), Arg::new(&index, false)]);
    }

    #[track_caller]
    pub(super) fn value(self, op: &'static Op, key: &Digest) {
        record(op, &[self.arg(), Arg::new(key, false)]);
    }

    /// `present` is whether the key was there before the operation.
    #[track_caller]
    pub(super) fn entry(self, op: &'static Op, key: &Digest, present: bool) {
        let present = Arg::new(&present, false);
        record(op, &[self.arg(), Arg::new(key, false), present]);
    }
}
