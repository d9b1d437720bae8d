//! From one test to its verdict. [`stages`] lists the way, and nothing here has words for the user.

mod clash;
mod compare;
mod control;
mod endless;
mod expectation;
mod memory;
mod printing;
mod replay;
mod search;
mod simplify;
mod stages;
mod steps;
mod tasks;
mod trial;
mod workers;

pub(crate) use clash::Cores;
pub(crate) use replay::{debug, replay};
pub(crate) use stages::judge;
