//! What one run says about where a preemption might matter.

mod profiler;
mod sharing;
mod visits;

pub(crate) use profiler::profile;
pub(crate) use visits::{FEW, Kept, Nesting, Profile, Visit};
