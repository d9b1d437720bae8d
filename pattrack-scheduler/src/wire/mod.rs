//! Plans and decisions as bytes, for replay tokens and for a run in another process.
//!
//! Numbers are written seven bits at a time. The form of a [`Plan`](crate::Plan) is part of replay
//! token format 3, so it may grow but not change. That of format 2 has no conditions and no chances.
//!
//! ```
//! use pattrack_scheduler::{Plan, wire};
//!
//! let mut bytes = Vec::new();
//! wire::Writer::new(&mut bytes).plan(&Plan::default());
//! assert_eq!(wire::Reader::new(&bytes).plan(), Some(Plan::default()));
//! ```

mod reader;
mod writer;

pub use reader::Reader;
pub use writer::Writer;
