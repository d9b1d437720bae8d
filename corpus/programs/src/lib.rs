//! The benchmark's programs. Each is compiled twice, as `buggy::SET::NAME` and `fixed::SET::NAME`.
//!
//! They are plain tests on std's types, for `cargo pattrack test`. With the feature `wrappers`, they
//! are built on pattrack's types, and each test searches its program and prints the outcome.
//!
//! A set takes `sync`, `thread` and `FIXED` from its parent and lists itself with `programs!`, so
//! another crate can build it on other types.

#![cfg(test)]
#![allow(clippy::duplicate_mod, reason = "each twin compiles the one source")]

#[cfg(feature = "wrappers")]
use pattrack::{sync, thread};
#[cfg(not(feature = "wrappers"))]
use std::{sync, thread};

/// Makes a test of each `name = function;`. The wrappers cannot see the bugs of those that follow
/// `@whole_program_only`.
macro_rules! programs {
    ($($name:ident = $body:expr;)* $(@whole_program_only $($only:ident = $only_body:expr;)*)?) => {
        $(
            #[test]
            fn $name() {
                crate::run($body);
            }
        )*
        $($(
            #[test]
            #[cfg_attr(feature = "wrappers", ignore = "only the whole-program mode can see it")]
            fn $only() {
                crate::run($only_body);
            }
        )*)?
    };
}

#[path = ""]
mod buggy {
    use super::{sync, thread};

    const FIXED: bool = false;

    mod held_out;
    mod missed;
    mod shapes;
    mod tuning;
}

#[path = ""]
mod fixed {
    use super::{sync, thread};

    const FIXED: bool = true;

    mod held_out;
    mod missed;
    mod shapes;
    mod tuning;
}

#[cfg(not(feature = "wrappers"))]
fn run(program: fn()) {
    program();
}

#[cfg(feature = "wrappers")]
fn run(program: fn()) {
    let outcome = pattrack::Check::new().run(program);
    let result = match (outcome.passed(), outcome.error()) {
        (true, _) => "passed",
        (false, None) => "failed",
        (false, Some(_)) => "unchecked",
    };
    let runs = outcome.runs();
    println!("\noutcome: {{\"result\": \"{result}\", \"runs\": {runs}}}");
    assert!(outcome.passed(), "{outcome}");
}
