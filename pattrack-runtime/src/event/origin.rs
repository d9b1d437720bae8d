//! Where an event happens.

use std::panic::Location;

use super::op::Op;

/// Where the user called a wrapper.
pub(crate) type Caller = &'static Location<'static>;

/// An operation at a place in the source.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// What is done.
    pub op: &'static Op,
    /// Where.
    pub at: &'static Location<'static>,
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.op, other.op) && self.at == other.at
    }
}

/// `file:line`, as traces and reports give a location.
pub fn place(at: &Location<'_>) -> String {
    format!("{}:{}", at.file(), at.line())
}
