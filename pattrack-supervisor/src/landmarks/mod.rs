//! Finds what the hooks must know of a test binary in order to watch its memory.

mod assembly;
mod find;
mod foreign;
mod names;

pub(crate) use find::LandmarkFile;
