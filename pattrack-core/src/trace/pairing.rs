//! The parts that events play in a check followed by an action.

/// Ties a thread's action to the check that it relied on.
///
/// Both get one more key, which is the same for the two and for no other event. Without it, a
/// pattern would pair an action with a stale check from an earlier pass through a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pairing {
    /// It has no part in any.
    None,
    /// Checks the object as a whole.
    Checks,
    /// Checks the entry that the second key names.
    ChecksEntry,
    /// Relies on the thread's latest check of the object, and uses it up.
    Acts,
    /// The same, for the entry that the second key names.
    ActsOnEntry,
    /// Acts on a vacant entry. It overwrites nothing, so if other threads have changed the entry
    /// since the check, it is not tied to the check.
    Fills,
    /// Checks only a sequence's length.
    Measures,
    /// Acts on the index in the second key. If elements have moved since the check, but only those
    /// past the index, or if the thread has then looked up a key, it is not tied to the check.
    ActsOnIndex,
    /// The same, for a first element that exists. That needs no length, so it is tied to none.
    ActsOnFront,
    /// Moves or removes the elements from the index in the second key on, and ends the thread's
    /// own check. It gets no key.
    Shifts,
    /// Adds elements at the end, and ends the thread's own check if that is out of date. It gets
    /// no key.
    Appends,
    /// Ends the thread's own check. It gets no key.
    Forgets,
}

impl Pairing {
    /// Every part, in the order of its discriminant.
    pub const ALL: &[Self] = &[
        Self::None,
        Self::Checks,
        Self::ChecksEntry,
        Self::Acts,
        Self::ActsOnEntry,
        Self::Fills,
        Self::Measures,
        Self::ActsOnIndex,
        Self::ActsOnFront,
        Self::Shifts,
        Self::Appends,
        Self::Forgets,
    ];
}
