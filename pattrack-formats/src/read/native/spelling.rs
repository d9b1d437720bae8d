//! The words by which a file names the variants of an enum.

use crate::read::fault::{Fault, quote};

/// What `word` spells in `table`.
pub(super) fn meaning<T: Copy>(table: &[(T, &str)], what: &str, word: &str) -> Result<T, Fault> {
    let found = table.iter().find(|(_, spelling)| *spelling == word);
    let unknown = || Fault::new(format!("{} is not a {what}", quote(word)));
    Ok(found.ok_or_else(unknown)?.0)
}
