//! An identity that tells the run when its object is dropped.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use pattrack_core::trace::ObjectKind;

use crate::event::{Identity, Value, keys, kind_of};
use crate::{recorder, supervised};

/// An identity to keep in a struct, so that events can say which object they are about.
///
/// It survives moves and is never reused, which an address cannot promise. It leaves the struct's
/// derives working: all ids compare equal and hash to nothing, and a clone is a new object. With
/// the `test` feature off it takes no space.
pub struct Id(pub(crate) Identity);

impl Id {
    /// A new identity.
    pub const fn new() -> Self {
        Self::of(ObjectKind::Id)
    }

    pub(crate) const fn of(kind: ObjectKind) -> Self {
        Self(Identity::of(kind))
    }
}

impl Drop for Id {
    fn drop(&mut self) {
        recorder::with(|recorder| {
            if let Some(recorder) = recorder.filter(|_| self.0.is_identified()) {
                recorder.retire(&self.0);
            }
        });
    }
}

impl Default for Id {
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for Id {
    fn clone(&self) -> Self {
        let _muted = supervised::mute();
        Self::of(kind_of(self.0.serial()))
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Id")
    }
}

impl PartialEq for Id {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Id {}

impl PartialOrd for Id {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Id {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl Hash for Id {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

keys! {
    [] Id => |id| Value::Object(&id.0);
}
