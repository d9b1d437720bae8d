//! Tests of trace files and reports.

mod convert;
mod encodings;
mod findings;
mod html;
mod native;
mod patterns;
mod rapidbin;
mod support;
mod text;
