//! Models of public bug reports, which the search may be tuned on.

mod broadcast;
mod callsite_cache;
mod descriptor_pool;
mod idle_worker;
mod key_registry;
mod last_address;
mod mailbox_close;
mod memtable_flush;
mod message_queue;
mod round_latch;
mod snapshot_isolation;
mod steal_half;
mod store_close;
mod striped_map;

use super::{FIXED, sync, thread};

programs! {
    broadcast = broadcast::each_receiver_gets_every_value;
    callsite_cache = callsite_cache::a_subscriber_added_under_load_gets_later_lines;
    descriptor_pool = descriptor_pool::no_descriptor_is_shared_or_lost;
    idle_worker = idle_worker::jobs_run_one_after_another;
    mailbox_close = mailbox_close::calls_return_when_the_service_stops;
    memtable_flush = memtable_flush::writes_survive_flushes;
    message_queue = message_queue::every_message_arrives;
    round_latch = round_latch::hosts_advance_together;
    snapshot_isolation = snapshot_isolation::no_increment_is_lost;
    steal_half = steal_half::every_task_runs_once;
    store_close = store_close::the_store_closes_after_a_sync;
    striped_map = striped_map::keys_stay_visible_while_the_map_grows;

    @whole_program_only
    key_registry = key_registry::unused_keys_leave_the_registry;
    last_address = last_address::a_weak_address_does_not_keep_the_actor_alive;
}
