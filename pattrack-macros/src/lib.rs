//! The macros of pattrack.
