//! The user's code, as against everybody else's.

/// Whose code a frame is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The user's.
    Workspace,
    /// Another crate's.
    Dependency,
    /// The standard library's, or nobody's that is known.
    Std,
}
