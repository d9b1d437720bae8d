//! The wrappers, log and scheduling of pattrack. Use them through the `pattrack` crate: this crate's
//! own surface changes with every release.
//!
//! Each folder uses only those below it.
//!
//! | Folder | Job |
//! |---|---|
//! | `exhaustive` | The exhaustive mode: a run for every schedule that loom tells apart |
//! | `runner` | Starts one run, makes sure that it ends, and gives back its recording |
//! | `mirrors` | The types of std, parking_lot and once_cell, recorded |
//! | `instrument` | What the mirrors and the macros are built from: objects, marks and threads |
//! | `recorder` | One thread's part in a run |
//! | `supervised` | Stands in for the recorder under `cargo pattrack test` |
//! | `run_state` | What the threads of a run share |
//! | `scheduling` | Makes threads wait, and take the turns that `pattrack-scheduler` decides on |
//! | `abort` | Holds off an abort of the process until it has been reported |
//! | `log` | Each thread's records, and the trace that they merge into |
//! | `event` | Operations, places and keys |

mod abort;
mod event;
#[cfg(feature = "loom")]
pub mod exhaustive;
mod instrument;
mod log;
mod mirrors;
mod os_thread;
mod primitives;
mod recorder;
mod run_state;
pub mod runner;
mod scheduling;
pub mod supervised;

pub use event::{Hashed, Key};
pub use instrument::{AsyncCall, Context, Id, Output, context, mark, protocols, shared_ids};
#[cfg(feature = "once_cell")]
pub use mirrors::once_cell;
#[cfg(feature = "parking_lot")]
pub use mirrors::parking_lot;
pub use mirrors::{collections, sync, thread};
