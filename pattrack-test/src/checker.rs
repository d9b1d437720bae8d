//! A check in progress.

use std::fmt::Display;

use pattrack_search::{Contents, Options, Token, short_hash};

use crate::executor::InProcess;
use crate::options::Label;
use crate::outcome::Outcome;

pub(crate) struct Checker<'a> {
    pub(crate) label: &'a Label,
    pub(crate) executor: InProcess,
    /// Its `runs` do not count the free one.
    pub(crate) search: Options,
    /// Whether the body may be called more than once.
    pub(crate) may_rerun: bool,
    pub(crate) only_reproduced: bool,
    pub(crate) outcome: &'a mut Outcome,
}

impl Checker<'_> {
    /// What stands for this test in a token.
    pub(crate) fn identity(&self) -> u16 {
        short_hash(self.label.identity.as_bytes())
    }

    /// The replay token of this test that has `contents`.
    pub(crate) fn token(&self, contents: Contents) -> Token {
        let test = self.identity();
        Token { test, contents }
    }

    pub(crate) fn warn(&mut self, warning: impl Display) {
        let warning = warning.to_string();
        if !self.outcome.warnings.contains(&warning) {
            self.outcome.warnings.push(warning);
        }
    }
}
