//! Models of public bug reports, which judge the search. Do not tune it on them.

mod borrowed_task;
mod counting_semaphore;
mod early_disconnect;
mod host_status;
mod in_flight_gauge;
mod interner;
mod open_hash_map;
mod pool_hand_off;
mod purge_task;
mod session_pool;
mod span_buffer;
mod steal_then_read;
mod task_group;
mod wake_order;

use super::{FIXED, sync, thread};

programs! {
    borrowed_task = borrowed_task::dropping_a_task_waits_for_it;
    counting_semaphore = counting_semaphore::encoders_finish_the_queue_and_stop;
    early_disconnect = early_disconnect::everything_sent_is_received;
    host_status = host_status::readers_see_whole_updates;
    in_flight_gauge = in_flight_gauge::a_sequential_client_has_one_request_in_flight;
    interner = interner::handles_keep_their_text;
    open_hash_map = open_hash_map::lookups_work_during_expansion;
    pool_hand_off = pool_hand_off::every_connection_comes_back;
    session_pool = session_pool::open_sessions_do_not_share_a_connection;
    span_buffer = span_buffer::the_profile_has_every_span;
    steal_then_read = steal_then_read::no_job_is_lost_or_repeated;
    task_group = task_group::waiting_covers_tasks_that_tasks_start;
    wake_order = wake_order::each_job_is_answered;

    @whole_program_only
    purge_task = purge_task::the_background_thread_stops_with_the_last_handle;
}
