use pattrack_core::trace::{ObjectKind, ThreadId, Trace};
use pattrack_scheduler::{Conditions, Plan};
use pattrack_search::{Executor, Symptom};

use super::support::{launch, plans, run, tests_in};
use crate::program::{Crash, Ending, Limit, Program, Run, Waiting};

fn crash(run: &Run) -> &Crash {
    match run.ending() {
        Ending::Crashed(crash) => crash,
        ending => panic!("{ending:?}"),
    }
}

fn waits(run: &Run) -> Vec<Waiting> {
    run.blocked().iter().map(|it| it.on.clone()).collect()
}

#[test]
fn each_panic_has_its_thread_its_message_and_its_stack() {
    let recording = run("ends::a_panic_after_a_caught_one");
    let run = &recording.trace;
    let [first, resumed] = run.panics() else {
        panic!("{:?}", run.panics());
    };
    assert_eq!(run.catalog().thread(first.thread), "worker");
    assert_eq!(first.message, "first\nof two");
    assert!(first.events < resumed.events && first.stack.len() > 3);
    assert_eq!(
        (run.failing_panic(), &resumed.location),
        (Some(resumed), &None)
    );
    let line = first.location.as_ref().unwrap();
    assert!(line.starts_with("ends.rs:"));
    assert_eq!(
        recording.summary.symptom,
        Some(Symptom::Panic(Some(line.into())))
    );
    assert!(run.output().ends_with("partial "), "{}", run.output());
}

#[test]
fn libtests_verdict_is_the_verdict() {
    for (test, output) in [("no_panic", "did not panic"), ("an_error", "\"refused\"")] {
        let recording = run(&format!("ends::{test}"));
        assert_eq!(recording.trace.ending(), &Ending::Failed);
        assert_eq!(recording.summary.symptom, Some(Symptom::Panic(None)));
        assert!(recording.trace.output().contains(output));
    }
}

#[test]
fn a_call_of_exit_fails_only_with_a_status() {
    for (status, symptom) in [(0, None), (101, Some(Symptom::Panic(None)))] {
        let recording = run(&format!("ends::an_exit_with_{status}"));
        assert_eq!(recording.trace.ending(), &Ending::Exited(status));
        assert_eq!(recording.summary.symptom, symptom);
    }
}

#[test]
fn a_crash_has_its_thread_and_its_stack() {
    for (test, signal, output) in [
        ("an_abort", libc::SIGABRT, ""),
        ("a_segmentation_fault", libc::SIGSEGV, ""),
        ("a_stack_overflow", libc::SIGABRT, "overflowed its stack"),
    ] {
        let recording = run(&format!("ends::{test}"));
        let (run, crash) = (&recording.trace, crash(&recording.trace));
        assert_eq!(recording.summary.symptom, Some(Symptom::Crash(signal)));
        assert_eq!(crash.thread, Some(ThreadId(1)), "{test}");
        assert!(crash.stack.len() > 3, "{test}");
        assert_eq!(crash.address == 64, signal == libc::SIGSEGV);
        assert_eq!(waits(run), [Waiting::Join(ThreadId(1))]);
        assert!(run.output().contains(output));
    }
}

#[test]
fn a_panic_that_aborts_is_still_a_panic() {
    let run = run("ends::a_panic_that_cannot_unwind").trace;
    assert_eq!(crash(&run).signal, libc::SIGABRT);
    let messages: Vec<_> = run.panics().iter().map(|it| &it.message).collect();
    assert_eq!(
        messages,
        ["inside", "panic in a function that cannot unwind"]
    );
}

#[test]
fn a_deadlock_says_what_each_thread_waits_for() {
    let run = run("ends::a_deadlock").trace;
    assert_eq!(run.ending(), &Ending::Deadlock);
    let waits = waits(&run);
    let [
        Waiting::Join(ThreadId(1)),
        Waiting::Futex {
            object,
            static_address,
            ..
        },
    ] = waits[..]
    else {
        panic!("{waits:?}");
    };
    assert!(object.kind == ObjectKind::Mutex && static_address.is_some());
}

#[test]
fn a_deadlock_is_certain_once_nothing_outside_can_answer() {
    let ends_in = |test: &str| {
        let recording = run(&format!("ends::a_deadlock_{test}"));
        assert_eq!(recording.summary.symptom, Some(Symptom::Deadlock));
        waits(&recording.trace).pop()
    };
    assert!(matches!(
        ends_in("in_epoll_after_a_child"),
        Some(Waiting::Io { .. })
    ));
    assert_eq!(ends_in("that_has_no_hooks"), Some(Waiting::Outside));
    assert_eq!(ends_in("of_libtest"), None);
    assert!(matches!(
        ends_in("beside_a_child_that_no_thread_listens_to"),
        Some(Waiting::Futex { .. })
    ));
    assert_eq!(
        ends_in("with_a_child_that_waits_for_input"),
        Some(Waiting::Child)
    );
    assert!(matches!(
        ends_in("on_the_lock_of_an_open_file"),
        Some(Waiting::Io { .. })
    ));
    assert!(matches!(ends_in("at_exit"), Some(Waiting::Futex { .. })));
}

#[test]
fn a_cycle_of_locks_is_a_deadlock_whatever_else_runs() {
    for test in tests_in("cycles::") {
        let run = run(&test).trace;
        assert_eq!(run.ending(), &Ending::Deadlock, "{test}");
        let others = run.blocked().iter().filter(|it| it.thread != ThreadId(0));
        assert_eq!(
            others.count(),
            2 - usize::from(test.contains("of_one_thread")),
            "{test}"
        );
    }
}

#[test]
fn races_are_found_at_places_that_old_tokens_do_not_have() {
    for test in tests_in("races::") {
        let mut program = Program::start(&launch(&test)).unwrap();
        let mut first_failure = |conditions, runs| {
            plans(runs).position(|plan| {
                let recording = program.execute(&Plan { conditions, ..plan }).unwrap();
                recording.summary.symptom.is_some()
            })
        };
        let found = first_failure(Conditions::default(), 2000).expect(&test) as u64;
        assert_ne!(found, 0, "{test}");
        assert_eq!(
            first_failure(Conditions::of_format_2(), found + 20),
            None,
            "{test}"
        );
    }
}

#[test]
fn a_livelock_ends_with_its_plans_steps() {
    let plan = Plan {
        max_steps: 10_000,
        ..Plan::default()
    };
    let mut program = Program::start(&launch("ends::a_livelock")).unwrap();
    let recording = program.execute(&plan).unwrap();
    let awaits_timer = false;
    assert_eq!(
        recording.summary.symptom,
        Some(Symptom::TooLong { awaits_timer })
    );
    assert_eq!(
        waits(&recording.trace),
        [Waiting::Join(ThreadId(1)), Waiting::Nothing]
    );
}

#[test]
fn time_speeds_up_for_a_loop_around_work_that_has_no_hooks() {
    let mut program = Program::start(&launch("ends::work_in_c_until_a_far_deadline")).unwrap();
    let recording = program.execute(&plans(1).next().unwrap()).unwrap();
    assert_eq!(recording.trace.ending(), &Ending::Passed);
}

#[test]
fn twenty_thousand_threads_are_ordinary() {
    let recording = run("ends::many_threads_and_messages");
    assert_eq!(recording.trace.ending(), &Ending::Passed);
    assert_eq!(recording.summary.threads.len(), 20_001);
}

#[test]
fn too_many_threads_are_no_failure() {
    let recording = run("ends::too_many_threads_at_once");
    assert_eq!(recording.trace.ending(), &Ending::PastLimit(Limit::Threads));
    assert_eq!(recording.summary.symptom, None);
}
