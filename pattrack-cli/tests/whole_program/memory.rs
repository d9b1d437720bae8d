//! Data races, use after free and weak memory.

use crate::bugs::assert_twins;
use crate::scratch::Scratch;
use crate::support::{fixtures, replay_words, run, run_json, violation};

/// A test with a race, and one that only a stale load fails.
pub(crate) const RACE_AND_STALE_LOAD: &str = "
#[test] fn race() {
    static mut TOTAL: u32 = 0;
    two(|| unsafe { TOTAL += 1 });
}
#[test] fn stale_load() {
    use std::sync::atomic::Ordering::Relaxed;
    let (next, entered, wants) = (AtomicUsize::new(0), AtomicUsize::new(0), [0, 0].map(AtomicUsize::new));
    two(|| {
        let me = next.fetch_add(1, Relaxed);
        wants[me].store(1, Relaxed);
        entered.fetch_add(1 - wants[1 - me].load(Relaxed), Relaxed);
    });
    assert!(entered.into_inner() < 2);
}";

#[test]
fn a_race_shows_both_accesses_and_the_ordering_that_is_too_weak() {
    let twins = [
        "unlocked_counter",
        "relaxed_flag",
        "missing_fence",
        "relaxed_count",
    ];
    assert_twins("-p memory --lib", "bugs::", &twins.map(|it| (it, "data_race"))).says(&[
        "The memory is in the static `memory::bugs::unlocked_counter::TOTAL`. Nothing orders the two",
        "The stack where thread 1 writes (row 2): Shared::set memory/src/lib.rs",
        "which main allocated in `Box::new` at memory/src/bugs.rs",
        "The memory is on the stack of main",
        "from `Relaxed` to `Release`",
        "from `Relaxed` to `Acquire`",
        "from `Release` to `AcqRel`",
    ]);
}

#[test]
fn freed_memory_is_neither_used_nor_freed_again() {
    let twins = ["freed_while_borrowed", "double_free", "grown_vector"];
    assert_twins(
        "-p memory --lib",
        "bugs::",
        &twins.map(|it| (it, "use_after_free")),
    )
    .says(&[
        "use after free: a read by",
        "use after free: a second free by",
    ]);
    assert_twins(
        "-p memory --test allocator",
        "",
        &[("use_after_free", "use_after_free")],
    );
}

#[test]
fn a_failure_that_needs_weak_memory_says_what_was_missed() {
    let twins = ["stale_data", "dekker", "buffered_unlock", "aba"];
    assert_twins("-p memory --lib", "bugs::", &twins.map(|it| (it, "panic"))).says(&[
        "main read a stale value in `AtomicUsize::load` at memory/src/bugs.rs",
        "It missed `AtomicUsize::store` at memory/src/bugs.rs",
        "from `Relaxed` to `Acquire`",
        "was still in its store buffer when thread 1 made `AtomicBool::swap`",
        "from `Release` to `SeqCst`",
        "That is the ABA problem",
    ]);
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_weak_exchange_may_fail() {
    assert_twins("-p memory --lib", "bugs::", &[("weak_exchange", "panic")])
        .says(&["fail although the value matched"]);
}

#[test]
fn stds_own_locks_are_places_to_switch() {
    let twins = ["environment", "panic_hook", "standard_output"];
    assert_twins("-p memory --lib", "bugs::", &twins.map(|it| (it, "panic")));
}

#[test]
#[cfg(target_arch = "x86_64")]
fn c_code_orders_only_what_lies_around_its_calls() {
    assert_twins(
        "-p memory --lib",
        "unhooked::",
        &[("a_lock_in_c", "data_race")],
    );
}

#[test]
fn correct_programs_have_no_race_and_no_impossible_load() {
    let names = "correct:: libraries:: assembly:: calls_back each_block";
    let done = run_json(&format!("-p memory --runs 60 {names}")).with_status(0);
    assert!(done.tests().len() >= 20);
    for test in done.tests() {
        assert_eq!(test["result"], "passed", "{test:#}");
    }
    let is_watched = !done.stderr.contains("went on without");
    assert!(
        is_watched || !cfg!(target_arch = "x86_64"),
        "{}",
        done.stderr
    );
}

#[test]
fn a_test_that_uses_too_much_memory_goes_on_unwatched_and_says_so() {
    run("-p memory --lib --runs 1 more_memory")
        .with_status(0)
        .says(&["went on without the checks for data races", "over 128 MiB"]);
}

#[test]
fn a_token_replays_its_race_and_its_stale_load_whatever_the_settings() {
    let scratch = Scratch::new("memory_off", RACE_AND_STALE_LOAD);
    let found = scratch.json("").with_status(1);
    let manifest = "[package]\nname = 'memory_off'\nedition = '2021'\nmetadata.pattrack.memory = 'off'\n[workspace]";
    let scratch = scratch.with("Cargo.toml", manifest);
    scratch.run("--runs 100").with_status(0);
    scratch.run("--memory on race").with_status(1);
    for (name, kind) in [("race", "data_race"), ("stale_load", "panic")] {
        let again = scratch.json(replay_words(&found.test(name))).with_status(1);
        assert_eq!(violation(&again.test(name), "kind"), kind);
    }
    scratch
        .run("--memory maybe")
        .with_status(2)
        .says(&["expected `on` or `off`"]);
}

#[test]
fn an_optimised_build_has_the_races_of_its_source_and_no_others() {
    // An optimiser would make the load whatever the flag says.
    let guarded =
        "#[inline(never)] fn peek(is_wanted: bool, pair: &(u32, std::cell::Cell<u32>)) -> u32 {
        let first = unsafe { &*pair.1.as_ptr() };
        if is_wanted { *first } else { pair.0 }
    }
    #[test] fn guarded() {
        let pair = (0, std::cell::Cell::new(0));
        let address = pair.1.as_ptr() as usize;
        let writer = thread::spawn(move || unsafe { *(address as *mut u32) = 1 });
        assert_eq!(peek(std::hint::black_box(false), &pair), 0);
        writer.join().unwrap();
    }";
    let manifest = "[package]\nname = 'optimised'\nedition = '2021'\n[workspace]\n[profile.release]\nlto = true";
    let source = RACE_AND_STALE_LOAD
        .replace("TOTAL += 1", "TOTAL = std::hint::black_box(TOTAL) + 1")
        + guarded;
    let scratch = Scratch::new("optimised", &source).with("Cargo.toml", manifest);
    let done = scratch.json("--release --runs 200");
    assert_eq!(violation(&done.test("race"), "kind"), "data_race");
    assert_eq!(violation(&done.test("stale_load"), "kind"), "panic");
    assert_eq!(done.test("guarded")["result"], "passed");
}

#[test]
fn the_line_that_a_report_prints_passes_over_a_dependencys_race_and_no_other() {
    let source = "#[test] fn theirs() {
        let total = racy::Lock::<u32>::default();
        two(|| total.with(|total| *total += 1));
    }
    #[test] fn ours_after_theirs() {
        static mut TOTAL: u32 = 0;
        theirs();
        two(|| unsafe { TOTAL += 1 });
    }";
    let manifest = format!(
        "[package]\nname = 'allowing'\nedition = '2021'\n[workspace]\n[dependencies]\nracy.path = {:?}\n",
        fixtures().join("racy")
    );
    let scratch = Scratch::new("allowing", source).with("Cargo.toml", &manifest);
    let report = scratch.run("-- --exact theirs").with_status(1).stdout;
    let line = report
        .lines()
        .find(|it| it.contains("allow-races"))
        .expect(&report);
    let scratch = scratch.with(
        "Cargo.toml",
        &format!("{manifest}[package.metadata.pattrack]\n{line}"),
    );
    let done = scratch.json("--runs 30");
    assert_eq!(done.test("theirs")["result"], "passed");
    done.says(&["in the static `allowing::ours_after_theirs::TOTAL`"]);
    assert!(!done.stderr.contains("allow-races"), "{}", done.stderr);
}
