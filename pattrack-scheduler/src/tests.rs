//! The scheduler, driven by model programs.
