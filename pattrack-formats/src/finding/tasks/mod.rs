//! What a finding says of async tasks. It goes by the trace's [`TaskEvent`](crate::TaskEvent)s.

mod drops;
mod events;
mod switches;

pub(super) use drops::explain_drops;
pub(super) use switches::{clause, default_branch, window_start};
