//! The test runner of pattrack, which runs a body, chooses schedules and judges each run.
