#![allow(
    clippy::incompatible_msrv,
    reason = "the mirrors follow the newest std"
)]

pub(crate) mod atomics;
pub(crate) mod cells;
pub(crate) mod channels;
pub(crate) mod locks;
pub(crate) mod parking;
pub(crate) mod threads;
pub(crate) mod types;

use std::time::Duration;

use super::{once_cell, parking_lot, sync, thread};
use crate::parity::{Log, fail, see_traits};

const BRIEF: Duration = Duration::from_millis(1);
