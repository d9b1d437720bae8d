//! Gives each test the patterns from the command line and the manifests, and finds the functions
//! that they name in its binary.

mod entries;
mod functions;
mod futures;
mod names;
mod selection;

pub(crate) use selection::Selection;
