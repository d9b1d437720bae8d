//! Measures pattrack against Shuttle, loom and ThreadSanitizer.
//!
//! Shuttle prints each failure that it finds, to standard error.
//!
//! `cargo run --release` does it all. `gallery`, `shapes`, `reports`, `twins`, `loom`, `tsan` or
//! `build` as an argument does one part.

#![allow(clippy::duplicate_mod, reason = "each tool compiles the same programs")]

#[macro_use]
mod corpus;

mod build_time;
mod monitor;
mod search;
mod table;
mod with_loom;
mod with_pattrack;
mod with_shuttle;
mod with_tsan;

use corpus::Set;
use search::{Noise, Scheduler};
use table::Table;

fn gallery() {
    for noise in [Noise::Private, Noise::Shared] {
        let mut table = Table::new(&format!("The gallery, with {noise:?} noise"));
        for (index, name) in with_pattrack::gallery_names().enumerate() {
            table.add(
                name,
                |seed| with_pattrack::search_gallery(index, noise, seed),
                |scheduler, seed| with_shuttle::search_gallery(index, noise, scheduler, seed),
            );
        }
        table.print_totals();
    }
}

fn compare(set: Set) {
    let mut table = Table::new(&format!("{set:?}"));
    for (ours, theirs) in with_pattrack::buggy::of(set).zip(with_shuttle::buggy::of(set)) {
        table.add(
            ours.name,
            |seed| with_pattrack::search(ours.body, seed),
            |scheduler, seed| with_shuttle::search(theirs.body, scheduler, seed),
        );
    }
    table.print_totals();
}

/// A second opinion that the corpus's fixed twins are correct.
fn twins() {
    let twins = [Set::Reports, Set::Shapes].map(with_shuttle::fixed::of);
    let (mut passed, mut failed) = (0, Vec::new());
    for twin in twins.into_iter().flatten() {
        let fails = |&scheduler| with_shuttle::search(twin.body, scheduler, 0).found;
        if Scheduler::ALL.iter().any(fails) {
            failed.push(twin.name);
        } else {
            passed += 1;
        }
    }
    println!("\nUnder Shuttle, {passed} fixed twins pass, and these fail: {failed:?}");
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    if let ["loom-child", program, noisy] = words[..] {
        return with_loom::child(program.parse().unwrap(), noisy.parse().unwrap());
    }
    let parts: [(&str, fn()); 7] = [
        ("build", build_time::compare),
        ("loom", with_loom::compare),
        ("tsan", with_tsan::compare),
        ("gallery", gallery),
        ("shapes", || compare(Set::Shapes)),
        ("reports", || compare(Set::Reports)),
        ("twins", twins),
    ];
    let names = parts.map(|(name, _)| name);
    if let Some(word) = words.iter().find(|word| !names.contains(word)) {
        eprintln!("error: `{word}` is none of {}", names.join(", "));
        std::process::exit(2);
    }
    for (name, part) in parts {
        if words.is_empty() || words.contains(&name) {
            part();
        }
    }
}
