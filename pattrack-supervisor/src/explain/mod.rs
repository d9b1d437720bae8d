//! From a run of a whole program to a report in the user's terms.

mod ending;
mod lock_calls;
mod locks;
mod memory;
mod output;
mod pthread;
mod reporter;
mod symbols;
mod tasks;
mod test_lines;
mod trace;
mod words;

pub(crate) use reporter::Reporter;
pub(crate) use symbols::Folders;
