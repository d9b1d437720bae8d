//! The programs that the search may be tuned on.

use super::FIXED;

mod batcher_flush_flag;
mod config_epochs;
mod fast_mutex;
mod graceful_shutdown;
mod pool_permit_before_return;
mod recursive_read;
mod room_removed_while_joining;
mod rpc_register_after_send;
mod single_flight;
mod snapshot_then_subscribe;
mod tcp_kv_incr;
mod wait_group;
