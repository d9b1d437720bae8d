//! Data races and uses after free: which of them count, and what would prevent them.

mod allowed;
mod crates;
mod diagnosis;
mod remedies;

pub(crate) use allowed::AllowedRaces;
pub(crate) use crates::{Crates, is_std_file};
pub(crate) use diagnosis::{Diagnosis, weakness};
