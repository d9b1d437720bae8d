//! The pattrack command, which checks trace files against forbidden patterns of events.
