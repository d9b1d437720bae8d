//! pthread's locks, conditions, semaphores and barriers, which C code uses.
//!
//! The objects stay glibc's own, and are only ever tried, so unscheduled threads can use them too.
//! One that other processes may use is left to glibc, and a thread that blocks on it stalls.

mod condition;
mod join;
mod lock;
mod semaphore;
mod timeout;
mod word;
