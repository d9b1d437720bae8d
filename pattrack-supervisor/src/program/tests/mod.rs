//! Runs the programs in `tests/fixtures/hooks` under the real hooks.

mod endings;
mod passes;
mod processes;
mod support;
mod traces;
