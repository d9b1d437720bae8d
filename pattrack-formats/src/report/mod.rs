//! Findings as text, JSON and HTML.

mod annotation;
mod cards;
mod color;
mod document;
mod html;
mod interleaving;
mod json;
mod layout;
mod table;
mod text;
mod timeline;
mod wrap;

pub use annotation::{annotation, inert};
pub use color::Color;
pub use document::Report;
pub use json::VERSION as JSON_VERSION;
#[cfg(feature = "read")]
pub use json::write_json;
pub use text::text;
