//! Tests of the `pattrack` binary.

mod check;
mod convert;
mod stats;
mod support;
