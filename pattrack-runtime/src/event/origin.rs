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

/// The caller's location, or `fallback` if that is in the standard library. It is when a method is
/// passed to an adapter, as in `handles.map(JoinHandle::join)` or `receivers.flatten()`.
#[track_caller]
pub(crate) fn caller_or(fallback: Caller) -> Caller {
    let at = Location::caller();
    let mut folders = at
        .file()
        .split(['/', '\\'])
        .skip_while(|&folder| folder != "library");
    let is_in_std = matches!(folders.nth(1), Some("core" | "alloc" | "std"));
    if is_in_std { fallback } else { at }
}
