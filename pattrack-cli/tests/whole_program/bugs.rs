//! Each bug is found, its fixed twin passes, and so does each correct program.

use crate::support::{Done, run_json, violation};

/// Asserts that the `twins` are all that ran, and that each bug shows as this kind of failure.
#[track_caller]
fn assert_twins(done: &Done, module: &str, twins: &[(&str, &str)]) {
    for (name, kind) in twins {
        let buggy = done.test(&format!("{module}{name}::buggy"));
        assert_eq!(buggy["result"], "failed", "{name}: {}", done.stderr);
        assert_eq!(violation(&buggy, "kind"), *kind, "{name}: {}", done.stderr);
        let fixed = done.test(&format!("{module}{name}::fixed"));
        assert_eq!(fixed["result"], "passed", "{name}: {}", done.stderr);
    }
    assert_eq!(done.tests().len(), 2 * twins.len());
}

#[test]
fn in_code_that_uses_std() {
    let done = run_json("--test bugs --runs 300").with_status(1);
    let twins = [
        ("lost_update", "panic"),
        ("lock_cycle", "deadlock"),
        ("early_notification", "deadlock"),
        ("spurious_wakeup", "panic"),
        ("short_timeout", "panic"),
        ("message_before_data", "panic"),
        ("last_owner", "panic"),
        ("weak_upgrade", "panic"),
        ("first_use", "panic"),
        ("destructor", "panic"),
    ];
    assert_twins(&done, "", &twins);
    done.says(&[
        "had a spurious wake-up in `Condvar::wait` at basics/tests/bugs.rs",
        "timed out in `Receiver::recv_timeout` at basics/tests/bugs.rs",
        "with a delay",
        "which thread 1 holds for reading since basics/tests/bugs.rs",
        "The last wake-up, `notify_one` at basics/tests/bugs.rs",
    ]);
}

#[test]
fn in_code_that_uses_other_crates() {
    let twins = [
        ("parking_lot_cycle", "deadlock"),
        ("dashmap_insert", "panic"),
        ("crossbeam_pop", "panic"),
        ("crossbeam_stop", "panic"),
        ("rayon_maximum", "panic"),
        ("rayon_reentry", "deadlock"),
    ];
    assert_twins(
        &run_json("--lib threads::").with_status(1),
        "threads::",
        &twins,
    );
}

#[test]
fn in_async_code() {
    let twins = [
        ("tokio_notify", "deadlock"),
        ("tokio_mutex", "panic"),
        ("tokio_select", "panic"),
        ("tokio_timer", "panic"),
        ("tokio_blocking", "panic"),
        ("smol_tasks", "panic"),
    ];
    let done = run_json("--lib ::buggy ::fixed -- --skip threads::").with_status(1);
    assert_twins(&done, "asynchronous::", &twins);
}

#[test]
fn correct_programs_pass() {
    let done = run_json("--test correct").with_status(0);
    let mut tests = done.tests();
    assert_eq!(tests.len(), 9);
    tests.extend(
        run_json("--lib tokio_sockets --runs 40")
            .with_status(0)
            .tests(),
    );
    for test in tests {
        assert_eq!(test["result"], "passed", "{test:#}");
        assert!(test["runs"].as_u64() > Some(1), "{test:#}");
    }
}
