//! The processes that the command starts, none of which may outlive it.

mod interruption;
#[cfg_attr(not(target_os = "linux"), path = "no_keeper.rs")]
mod keeper;
mod kept;

pub(crate) use interruption::{OnInterruption, is_interrupted, leave_ctrl_c, listen};
pub(crate) use keeper::act_if_asked;
pub(crate) use kept::{Kept, Orphans, command};
