//! What the shared collections' iterators have in common.

use std::panic::Location;

use super::common::identity;

/// Records the call that is one step of `$walk`, as `call!` does.
macro_rules! step {
    ($name:literal, $id:expr, $walk:expr) => {
        let super::walk::Walk { id, at } = &$walk;
        #[cfg(feature = "test")]
        let _call = {
            use pattrack_runtime::mark::{Arg, enter_at};
            enter_at(
                at,
                crate::__private::op!($name, Enter, [$id, id,]),
                crate::__private::op!($name, Exit, [$id, id,]),
                &[Arg::new(&$id, false), Arg::new(id, false)],
            )
        };
        #[cfg(not(feature = "test"))]
        let _ = (id, at);
    };
}
pub(super) use step;

/// An iterator's identity, and where it was made. Its steps are recorded there, since an adaptor
/// such as `map` calls `next` from a line in std.
#[derive(Debug)]
pub(super) struct Walk {
    pub(super) id: crate::Id,
    pub(super) at: &'static Location<'static>,
}

impl Walk {
    #[track_caller]
    pub(super) fn new() -> Self {
        let (id, at) = (identity::iter(), Location::caller());
        Self { id, at }
    }
}

/// An iterator's place in a hash table, which keeps no order from one lock to the next.
#[derive(Debug)]
pub(super) struct Cursor<K> {
    pub(super) walk: Walk,
    /// The keys still to visit, from the first step on.
    keys: Option<std::vec::IntoIter<K>>,
    pub(super) is_done: bool,
}

impl<K> Cursor<K> {
    #[track_caller]
    pub(super) fn new() -> Self {
        Self {
            walk: Walk::new(),
            keys: None,
            is_done: false,
        }
    }

    /// The next item that `find` still finds. Only the first step uses `all`.
    pub(super) fn advance<'a, Item>(
        &mut self,
        all: impl Iterator<Item = &'a K>,
        find: impl FnMut(K) -> Option<Item>,
    ) -> Option<Item>
    where
        K: Clone + 'a,
    {
        let listed = || all.cloned().collect::<Vec<K>>().into_iter();
        let item = self.keys.get_or_insert_with(listed).find_map(find);
        self.is_done = item.is_none();
        item
    }
}
