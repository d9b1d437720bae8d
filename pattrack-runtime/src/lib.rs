//! The wrappers, logger and scheduler of pattrack.
