//! The gallery under pattrack, with every setting at its default.

#[allow(dead_code)]
#[path = "../../tests/gallery/mod.rs"]
mod gallery;

use gallery::{PROGRAMS, Symptom, Twin};
use pattrack::{self as sys, Check};

use crate::Noise;

pub fn names() -> impl Iterator<Item = &'static str> {
    PROGRAMS.iter().map(|program| program.name)
}

pub fn search(index: usize, noise: Noise, seed: u64) -> (bool, usize) {
    let noise = match noise {
        Noise::Private => gallery::Noise::Private,
        Noise::Shared => gallery::Noise::Shared,
    };
    let program = PROGRAMS[index];
    let check = match program.symptom {
        Symptom::Pattern(pattern) => Check::new().forbid(pattern),
        _ => Check::new(),
    };
    let outcome = check
        .seed(seed)
        .run(move || program.run(Twin::Buggy, noise));
    (!outcome.violations().is_empty(), outcome.runs())
}
