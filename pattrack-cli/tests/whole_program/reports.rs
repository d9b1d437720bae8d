//! Snapshots of reports. `INSTA_UPDATE=always` rewrites them.

use std::fs;
use std::process::Command;

use crate::support::{finish, fixtures, kept, run_json, violation};

/// The report of the buggy twin of this `name`, as `pattrack check` makes it from the saved trace.
/// That must be what the test printed, but for the notes at its end.
fn report(target: &str, name: &str) -> String {
    let done = run_json(&format!("{target} {name}::buggy --runs 5000")).with_status(1);
    let test = &done.tests()[0];
    let printed = done.stderr.split_once("::buggy ----\n").unwrap().1;
    let printed = printed.split_once("\n\nfailures:").unwrap().0;
    let is_path =
        |line: &str| line.contains(kept("").to_str().unwrap()) || line.contains("--replay");
    assert!(printed.lines().count() <= 50, "{printed}");
    assert!(
        printed
            .lines()
            .all(|line| line.chars().count() <= 100 || is_path(line)),
        "{printed}"
    );

    let timeline = fs::read_to_string(fixtures().join(violation(test, "html_file"))).unwrap();
    assert!(timeline.contains("<details><summary>Stack</summary>"));

    // Elsewhere, and so with neither the binary nor the source.
    let (folder, trace) = (tempfile::tempdir().unwrap(), violation(test, "trace_file"));
    fs::copy(fixtures().join(trace), folder.path().join("saved")).unwrap();
    let pattrack = |words: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pattrack"));
        finish(command.args(words.split(' ')).current_dir(&folder))
    };
    let checked = pattrack("check saved").with_status(1).stdout;
    assert!(
        printed.starts_with(checked.trim_end()),
        "{printed}\n{checked}"
    );
    pattrack("stats saved").with_status(0).says(&["main"]);
    pattrack("convert saved copy --to native").with_status(0);
    assert_eq!(pattrack("check copy").stdout, checked);
    without_counts(&checked)
}

/// How many operations std makes changes with the toolchain. Only hundreds are kept.
fn without_counts(report: &str) -> String {
    let line = |line: &str| {
        let fold = line.split_once("… ").and_then(|(start, rest)| {
            Some((
                start,
                rest.split_once(" more operation")?.0.parse::<u64>().ok()?,
            ))
        });
        match fold {
            Some((start, 500..600)) => format!("{start}… 5xx more operations\n"),
            Some((start, _)) => format!("{start}… N more operations\n"),
            None => format!("{line}\n"),
        }
    };
    report.lines().map(line).collect()
}

#[test]
fn of_a_data_race() {
    insta::assert_snapshot!("relaxed_flag", report("-p memory --lib", "relaxed_flag"));
}

#[test]
fn of_a_stale_load() {
    insta::assert_snapshot!("stale_data", report("-p memory --lib", "stale_data"));
}

#[test]
fn a_lost_update_long_before_the_assertion() {
    insta::assert_snapshot!("lost_update", report("--test bugs", "lost_update"));
}

#[test]
fn a_race_on_an_arc() {
    insta::assert_snapshot!("weak_upgrade", report("--test bugs", "weak_upgrade"));
}

#[test]
fn a_lock_cycle_on_parking_lot() {
    insta::assert_snapshot!("parking_lot_cycle", report("--lib", "parking_lot_cycle"));
}

#[test]
fn a_lost_notify_wakeup() {
    insta::assert_snapshot!("tokio_notify", report("--lib", "tokio_notify"));
}

#[test]
fn a_worker_that_steals_a_job_and_reenters_its_own_lock() {
    insta::assert_snapshot!("rayon_reentry", report("--lib", "rayon_reentry"));
}
