//! Tests of trace files and reports.

mod causes;
mod convert;
mod encodings;
mod findings;
mod html;
mod native;
mod patterns;
mod rapidbin;
mod support;
mod text;
