//! From a run of a whole program to a report in the user's terms.

mod ending;
mod lock_calls;
mod locks;
mod output;
mod reporter;
mod symbols;
mod trace;
mod violation;

pub(crate) use ending::headline;
pub(crate) use reporter::{
    Circumstances, Reporter, failure_in_output, failure_with_message, failure_without_pattrack,
};
pub(crate) use symbols::Folders;
