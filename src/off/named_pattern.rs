//! A pattern that nothing checks.

/// A pattern with a name, which [`pattern!`](crate::pattern) declares.
///
/// With `test` off, as in this build, nothing checks it, and it is zero-sized.
#[derive(Clone, Copy, Debug)]
pub struct NamedPattern(pub(crate) ());
