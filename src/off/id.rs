//! An identity that takes no space.

use std::fmt;

/// An identity to keep in a struct, and to use as a key of its events.
///
/// With `test` off, as in this build, it is zero-sized. All `Id`s compare equal and hash to
/// nothing, so one does not change what a struct's derives do.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(());

impl Id {
    /// A new identity.
    pub const fn new() -> Self {
        Self(())
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Id")
    }
}

// The recording `Id` has a destructor, which rules out some uses in constants and unions.
impl Drop for Id {
    #[inline]
    fn drop(&mut self) {}
}
