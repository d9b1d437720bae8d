//! `allow-races`: the races that a user has chosen to pass over.

use std::collections::HashMap;
use std::path::Path;

use pattrack_hooks::protocol::Hazard;

use super::crates::Crates;
use super::diagnosis::Diagnosis;
use crate::program::Run;

pub(crate) struct AllowedRaces<'a> {
    /// The names of crates, as a manifest has them.
    names: &'a [String],
    crates: Crates<'a>,
    /// The answer for each pair of stacks. Every run tends to have the same.
    known: HashMap<[Vec<u32>; 2], bool>,
}

impl<'a> AllowedRaces<'a> {
    pub(crate) fn new(names: &'a [String], binary: &'a Path) -> Self {
        Self {
            names,
            crates: Crates::new(binary),
            known: HashMap::new(),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// Whether `hazard`, of `run`, is a race that lies in one of the crates.
    pub(crate) fn has(&mut self, hazard: &Hazard, run: &Run) -> bool {
        if self.is_empty() || hazard.is_use_after_free() {
            return false;
        }
        let stacks = hazard
            .accesses
            .clone()
            .map(|it| it.culprit.map(|it| it.frames).unwrap_or_default());
        *self.known.entry(stacks).or_insert_with(|| {
            let is_named = |name: &str| self.names.iter().any(|it| it.replace('-', "_") == name);
            Diagnosis::of(hazard, run, &self.crates)
                .crates()
                .any(is_named)
        })
    }
}
