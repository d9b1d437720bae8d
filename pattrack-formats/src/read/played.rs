//! What a reader says when it stops.

/// How far a play got.
pub(super) enum Played {
    /// To the end, after this many events.
    Whole(u64),
    /// As far as the sink wanted.
    Part,
}
