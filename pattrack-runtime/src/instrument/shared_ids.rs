//! Identities for the collections that lock themselves, which the `pattrack` crate defines.

use pattrack_core::trace::ObjectKind;

use super::id::Id;

/// That of a `SharedVec`.
pub const fn shared_vec() -> Id {
    Id::of(ObjectKind::SharedVec)
}

/// That of a `SharedMap`.
pub const fn shared_map() -> Id {
    Id::of(ObjectKind::SharedMap)
}

/// That of a `SharedSet`.
pub const fn shared_set() -> Id {
    Id::of(ObjectKind::SharedSet)
}

/// That of an iterator over one of them.
pub const fn iter() -> Id {
    Id::of(ObjectKind::Iter)
}
