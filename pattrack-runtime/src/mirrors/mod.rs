//! The types of std, parking_lot and once_cell, path for path, with their operations recorded.

pub mod collections;
#[cfg(feature = "once_cell")]
pub mod once_cell;
#[cfg(feature = "parking_lot")]
pub mod parking_lot;
pub mod sync;
pub mod thread;
