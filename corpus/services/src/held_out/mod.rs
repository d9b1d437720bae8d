//! The programs that judge the search.

use super::FIXED;

mod connection_limit;
mod idle_actor;
mod late_subscriber;
mod sequence_numbers;
mod stale_cache_fill;
mod task_registry;
mod token_refresh;
mod transfer_cycle;
