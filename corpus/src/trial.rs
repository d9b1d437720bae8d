//! One search of one program, and what came of it.

use std::fmt;

use clap::ValueEnum;
use serde::Deserialize;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Mode {
    /// `pattrack::Check`, on pattrack's types.
    Wrappers,
    /// `cargo pattrack test`, on std's types.
    Whole,
}

#[derive(Clone, Copy)]
pub enum Twin {
    Buggy,
    Fixed,
}

impl fmt::Display for Twin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Buggy => "buggy",
            Self::Fixed => "fixed",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Passed,
    Failed,
    /// This mode cannot see the program's bug.
    Ignored,
    /// The search gave no answer.
    Unchecked,
}

/// A test's entry in the JSON report of `cargo pattrack test`.
#[derive(Clone, Copy, Deserialize)]
pub struct Trial {
    #[serde(rename = "result")]
    pub verdict: Verdict,
    #[serde(default)]
    pub runs: usize,
}

/// The trials of one program, by seed.
pub struct Row {
    pub name: String,
    pub buggy: Vec<Trial>,
    pub fixed: Vec<Trial>,
}
