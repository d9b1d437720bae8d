//! The shapes of SCTBench's and ConVul's programs, with atomics for their plain shared variables.
//!
//! Each is spelt twice. `scoped` spawns each role from a line of its own. `looped` spawns every
//! thread from one line, and the thread's index chooses its role.

mod account;
mod bluetooth_driver;
mod carter01;
mod circular_buffer;
mod counted_once;
mod deadlock01;
mod din_phil;
mod io_priority;
mod lazy01;
mod pbzip2;
mod pipe_open;
mod queue;
mod reorder;
mod safestack;
mod sequencer_port;
mod stack;
mod stringbuffer;
mod token_ring;
mod twostage;
mod user_keyrings;
mod work_stealing_queue;
mod wronglock;

use super::sync::Arc;
use super::{FIXED, sync, thread};

programs! {
    account_scoped = account::scoped;
    account_looped = account::looped;
    bluetooth_driver_scoped = bluetooth_driver::scoped;
    bluetooth_driver_looped = bluetooth_driver::looped;
    carter01_scoped = carter01::scoped;
    carter01_looped = carter01::looped;
    circular_buffer_scoped = circular_buffer::scoped;
    circular_buffer_looped = circular_buffer::looped;
    counted_once_scoped = counted_once::scoped;
    counted_once_looped = counted_once::looped;
    deadlock01_scoped = deadlock01::scoped;
    deadlock01_looped = deadlock01::looped;
    din_phil_3_scoped = || din_phil::scoped(3);
    din_phil_3_looped = || din_phil::looped(3);
    din_phil_5_scoped = || din_phil::scoped(5);
    din_phil_5_looped = || din_phil::looped(5);
    din_phil_7_scoped = || din_phil::scoped(7);
    din_phil_7_looped = || din_phil::looped(7);
    io_priority_scoped = io_priority::scoped;
    io_priority_looped = io_priority::looped;
    lazy01_scoped = lazy01::scoped;
    lazy01_looped = lazy01::looped;
    pbzip2_scoped = pbzip2::scoped;
    pbzip2_looped = pbzip2::looped;
    pipe_open_scoped = pipe_open::scoped;
    pipe_open_looped = pipe_open::looped;
    queue_scoped = queue::scoped;
    queue_looped = queue::looped;
    reorder_3_scoped = || reorder::scoped(3);
    reorder_3_looped = || reorder::looped(3);
    reorder_5_scoped = || reorder::scoped(5);
    reorder_5_looped = || reorder::looped(5);
    reorder_10_scoped = || reorder::scoped(10);
    reorder_10_looped = || reorder::looped(10);
    reorder_20_scoped = || reorder::scoped(20);
    reorder_20_looped = || reorder::looped(20);
    reorder_50_scoped = || reorder::scoped(50);
    reorder_50_looped = || reorder::looped(50);
    reorder_100_scoped = || reorder::scoped(100);
    reorder_100_looped = || reorder::looped(100);
    safestack_scoped = safestack::scoped;
    safestack_looped = safestack::looped;
    sequencer_port_scoped = sequencer_port::scoped;
    sequencer_port_looped = sequencer_port::looped;
    stack_scoped = stack::scoped;
    stack_looped = stack::looped;
    stringbuffer_scoped = stringbuffer::scoped;
    stringbuffer_looped = stringbuffer::looped;
    token_ring_scoped = token_ring::scoped;
    token_ring_looped = token_ring::looped;
    twostage_2_scoped = || twostage::scoped(2);
    twostage_2_looped = || twostage::looped(2);
    twostage_20_scoped = || twostage::scoped(20);
    twostage_20_looped = || twostage::looped(20);
    twostage_100_scoped = || twostage::scoped(100);
    twostage_100_looped = || twostage::looped(100);
    user_keyrings_scoped = user_keyrings::scoped;
    user_keyrings_looped = user_keyrings::looped;
    work_stealing_queue_scoped = work_stealing_queue::scoped;
    work_stealing_queue_looped = work_stealing_queue::looped;
    wronglock_4_scoped = || wronglock::scoped(4);
    wronglock_4_looped = || wronglock::looped(4);
    wronglock_8_scoped = || wronglock::scoped(8);
    wronglock_8_looped = || wronglock::looped(8);
}

fn spawn_numbered<S: Send + Sync + 'static>(
    state: S,
    threads: usize,
    role: impl Fn(&S, usize) + Copy + Send + 'static,
) {
    let state = Arc::new(state);
    let mut handles = Vec::new();
    for index in 0..threads {
        let state = Arc::clone(&state);
        handles.push(thread::spawn(move || role(&state, index)));
    }
    for handle in handles {
        handle.join().unwrap();
    }
}
