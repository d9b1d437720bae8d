//! The scheduler, driven by model programs. No test here starts a thread or reads a clock.

mod choices;
mod model;
mod picks;
mod priorities;
mod replay;
mod time;
mod wire;
