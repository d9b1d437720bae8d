use pattrack::{once_cell, parking_lot, sync, thread};

#[path = "cases/mod.rs"]
pub(super) mod cases;
