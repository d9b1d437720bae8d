//! Trace files and reports of pattrack.
