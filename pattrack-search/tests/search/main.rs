//! The search, over an executor that interprets a small program.

mod executor;
mod outcomes;
mod tokens;
