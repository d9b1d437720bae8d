//! From a failed run to its findings, with their replay tokens and saved files.

mod failure;
mod findings;
mod token;

pub(crate) use findings::findings;
