//! Each bug is found, its fixed twin passes, and so does each correct program.

use crate::support::{Done, run_json, violation};

/// Asserts that each bug shows as this kind of failure, and that its twin passes. A search ends at
/// its bug, so it can have many more runs than any seed needs. The twins get as many as the
/// hardest bug took, at least. Returns the command that found the bugs.
#[track_caller]
pub(crate) fn assert_twins(target: &str, module: &str, twins: &[(&str, &str)]) -> Done {
    let search = |twin: &str, runs: usize| {
        let names = twins
            .iter()
            .map(|(name, _)| format!("{module}{name}::{twin}"));
        run_json(&format!(
            "{target} --runs {runs} {}",
            Vec::from_iter(names).join(" ")
        ))
    };
    let found = search("buggy", 5000);
    let passed = search("fixed", found.most_runs().max(200));
    for (name, kind) in twins {
        let buggy = found.test(&format!("{module}{name}::buggy"));
        assert_eq!(buggy["result"], "failed", "{name}: {}", found.stderr);
        assert_eq!(violation(&buggy, "kind"), *kind, "{name}: {}", found.stderr);
        let fixed = passed.test(&format!("{module}{name}::fixed"));
        assert_eq!(fixed["result"], "passed", "{name}: {}", passed.stderr);
    }
    passed.with_status(0);
    found.with_status(1)
}

#[test]
fn in_code_that_uses_std() {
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
    assert_twins("--test bugs", "", &twins).says(&[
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
    assert_twins("--lib", "threads::", &twins);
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
    assert_twins("--lib", "asynchronous::", &twins);
}

#[test]
fn correct_programs_pass() {
    let done = run_json("--test correct").with_status(0);
    let mut tests = done.tests();
    assert_eq!(tests.len(), 11);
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
