//! From a run of a whole program to a report in the user's terms.

mod ending;
mod lock_calls;
mod locks;
mod output;
mod reporter;
mod symbols;
mod trace;

pub(crate) use ending::headline;
pub(crate) use reporter::{Circumstances, Reporter, failure_without_pattrack};
