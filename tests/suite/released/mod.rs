//! Replay tokens that earlier releases printed still lead to their failures.

#[rustfmt::skip]
mod programs;

use std::time::Duration;

use pattrack::{Check, FindingKind};

use crate::support::assert_finds;

#[test]
fn holds_of_format_1_replay() {
    let cases: [(fn(), &str); 4] = [
        (programs::lost_update, "102j818rmg22g040080200470k30108q45"),
        (
            programs::lost_update,
            "102j81gxsz0mg0401802g040s1rw0800gqx0",
        ),
        (
            programs::hold_across_a_sleep_and_a_spin,
            "102j81rwbm0mg1400800ge700k3g10w313",
        ),
        (
            programs::hold_across_a_sleep_and_a_spin,
            "102j81cp7p0mg1400800ge700k3g108e55",
        ),
    ];
    for (program, token) in cases {
        assert_finds(&Check::new().replay(token).run(program), FindingKind::Panic);
    }
    let check = Check::new().grace(Duration::from_millis(10));
    let outcome = (check.replay("102j81rgww0mg0400800gy600k3820r8b5")).run(programs::lost_wake_up);
    assert_finds(&outcome, FindingKind::Deadlock);
}

#[test]
fn an_exact_order_of_format_1_replays() {
    let outcome = Check::new()
        .forbid("released_close -> released_write")
        .replay("1rqxh0c1101000mf0k3p008010041c0048020em10g0mh8008rv0")
        .run(programs::write_after_close);
    assert_finds(&outcome, FindingKind::Observed);
}

#[test]
fn an_execution_of_format_1_replays() {
    let check = Check::new().loom().replay("102jr1g0cqg500w0203r6");
    assert_finds(&check.run(programs::lost_update), FindingKind::Panic);
}
