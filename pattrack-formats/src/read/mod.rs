//! Reading trace files: text, RapidBin and native, gzipped or not.
//!
//! ```
//! use pattrack_core::trace::Trace;
//! use pattrack_formats::read::{Format, TraceFile};
//!
//! let text = "T0|fork(T1)|1\nT1|w(x)|2\n";
//! let mut trace = TraceFile::from_reader("example", &mut text.as_bytes())?;
//! assert_eq!(trace.format(), Format::Text);
//! assert_eq!(trace.count_events()?, 2);
//! assert_eq!(trace.catalog().threads, ["T0", "T1"]);
//! # Ok::<(), pattrack_core::trace::TraceError>(())
//! ```

mod batch;
mod convert;
mod decode;
mod fault;
mod file;
mod format;
mod lines;
mod names;
mod native;
mod operation;
mod patterns;
mod pipeline;
mod played;
mod rapidbin;
mod scan;
mod source;
mod symbols;
mod text;
mod word_map;

pub use convert::convert;
pub use file::TraceFile;
pub use format::Format;
pub use patterns::{ListedPattern, pattern_file};
pub use source::Progress;
