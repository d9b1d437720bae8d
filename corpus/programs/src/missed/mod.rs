//! The smallest program for each kind of choice that holds at sites alone do not make.

mod aba;
mod arc_after_send;
mod arc_after_unlock;
mod one_in_a_crowd;
mod ping_pong;
mod scope_tls;
mod second_waiter;
mod spurious_wake;
mod static_first_use;
mod timeout_vs_work;
mod upgrade_window;

use super::{FIXED, sync, thread};

programs! {
    aba = aba::test;
    arc_after_send = arc_after_send::test;
    arc_after_unlock = arc_after_unlock::test;
    one_in_a_crowd = one_in_a_crowd::test;
    ping_pong = ping_pong::test;
    scope_tls = scope_tls::test;
    second_waiter = second_waiter::test;
    spurious_wake = spurious_wake::test;
    timeout_vs_work = timeout_vs_work::test;

    @whole_program_only
    static_first_use = static_first_use::test;
    upgrade_window = upgrade_window::test;
}
