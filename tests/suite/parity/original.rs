use std::{sync, thread};

use ::{once_cell, parking_lot};

#[path = "cases/mod.rs"]
pub(super) mod cases;
