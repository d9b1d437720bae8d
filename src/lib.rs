//! Predictive concurrency testing.
