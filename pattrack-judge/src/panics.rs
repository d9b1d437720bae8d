//! Which panic a failure began with.

/// What a panic says when it only passes another on: an `unwrap` of a join, of a poisoned lock or of
/// a channel whose other end has unwound, and std's own reactions.
const ECHOES: [&str; 8] = [
    "Any { .. }",
    "PoisonError",
    "a scoped thread panicked",
    "JoinError::Panic",
    "RecvError",
    "SendError",
    "panic in a function that cannot unwind",
    "panic in a destructor during cleanup",
];

/// A panic of a run.
#[derive(Clone, Copy, Debug)]
pub struct Panic<'a> {
    /// Where it was raised. One that `resume_unwind` has raised has no place.
    pub location: Option<&'a str>,
    /// What it said.
    pub message: &'a str,
    /// Whether the program is known to have caught it and gone on.
    pub is_caught: bool,
}

impl Panic<'_> {
    /// Whether it only passes another on.
    pub fn is_echo(&self) -> bool {
        self.location.is_none() || ECHOES.iter().any(|echo| self.message.contains(echo))
    }
}

/// The index of the panic to report, if the one at `failing` has failed the run. That is the same
/// one unless it only passes an earlier one on.
pub fn root_panic(panics: &[Panic<'_>], failing: usize) -> usize {
    let is_cause = |panic: &Panic<'_>| !panic.is_caught && !panic.is_echo();
    let cause = panics[..=failing].iter().rposition(is_cause);
    cause.unwrap_or(failing)
}
