//! The programs under pattrack, with every setting at its default.

#[allow(dead_code)]
#[path = "../../tests/gallery/mod.rs"]
mod gallery;

#[path = "../../corpus/programs/src"]
pub mod buggy {
    corpus_on!(pattrack, fixed = false);
}

use gallery::{PROGRAMS, Symptom, Twin};
use pattrack::{self as sys, Check};

use crate::search::{Noise, Search};

pub fn gallery_names() -> impl Iterator<Item = &'static str> {
    PROGRAMS.iter().map(|program| program.name)
}

pub fn search_gallery(index: usize, noise: Noise, seed: u64) -> Search {
    let noise = match noise {
        Noise::Private => gallery::Noise::Private,
        Noise::Shared => gallery::Noise::Shared,
    };
    let program = PROGRAMS[index];
    let check = match program.symptom {
        Symptom::Pattern(pattern) => Check::new().forbid(pattern),
        _ => Check::new(),
    };
    run(check.seed(seed), move || program.run(Twin::Buggy, noise))
}

pub fn search(body: fn(), seed: u64) -> Search {
    run(Check::new().seed(seed), body)
}

fn run(check: Check, body: impl Fn() + Send + Sync + 'static) -> Search {
    let outcome = check.run(body);
    Search {
        found: !outcome.violations().is_empty(),
        runs: outcome.runs(),
    }
}
