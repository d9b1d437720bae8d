//! The pattern language.
//!
//! A pattern describes an order of events that must not happen. It is *violated* when some
//! reordering of a run that keeps dependent events in order has distinct events for its steps, in
//! the steps' order, with anything in between.
//!
//! `docs/patterns.md` has the grammar.

mod error;
mod expand;
mod lexer;
pub(crate) mod limits;
mod lint;
mod nearest;
mod parsed;
mod parser;
mod sequence;
mod step;
mod vet;

pub use error::ParseError;
pub use nearest::nearest;
pub use parsed::Pattern;
pub(crate) use sequence::{Field, Sequence, members};
pub use step::Step;
pub use vet::{EventKind, StepFault, vet};
