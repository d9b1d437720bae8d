//! Runs the programs in `tests/fixtures/hooks` under the real hooks.

mod differential;
mod endings;
mod passes;
mod processes;
mod support;
mod traces;
