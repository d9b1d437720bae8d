use std::io::{Read, Write};
use std::net::TcpListener;
use std::thread;

use pattrack_scheduler::{Moment, Plan, Policy};
use pattrack_search::{Executor, Recording};

use super::support::{
    EARLY, compile, compile_library, details, launch, launch_in, plans, tests_in,
};
use crate::program::{Ending, Launch, Program, Run};

fn assert_passed(test: &str, recording: &Recording<Run>) {
    let run = &recording.trace;
    let (output, blocked) = (run.output(), run.blocked());
    assert_eq!(
        run.ending(),
        &Ending::Passed,
        "{test}: {output} {blocked:?}"
    );
    assert_eq!(recording.summary.symptom, None, "{test}");
}

/// The scheduler counts operations and the search counts events, so the two must agree.
fn assert_each_operation_is_one_event(test: &str, recording: &Recording<Run>) {
    let summary = &recording.summary;
    let mut sites = vec![Vec::new(); summary.threads.len()];
    for event in recording.trace.details() {
        sites[event.thread.0 as usize].push(summary.sites[event.site.0 as usize].key);
    }
    for preemption in &summary.schedule.preemptions {
        let at = &preemption.at;
        let thread = summary.threads.iter().position(|it| it.path == at.thread);
        let index = match at.moment {
            Moment::Before => preemption.events,
            Moment::After => preemption.events - 1,
            Moment::Later(_) => continue,
        };
        let site = sites[thread.unwrap()].get(index as usize);
        assert!(site.is_none_or(|&site| site == at.site), "{test}: {at:?}");
    }
}

/// Each run must pass in virtual time, and its switches must give the same values and addresses.
/// Every other one has its memory watched.
fn check(launch: &Launch) {
    let (mut program, test) = (Program::start(launch).unwrap(), &launch.test);
    for (index, mut plan) in plans(8).enumerate() {
        plan.conditions.memory = index % 2 == 1;
        let recording = program.execute(&plan).unwrap();
        assert_passed(test, &recording);
        assert_each_operation_is_one_event(test, &recording);
        assert!(!recording.summary.schedule.depends_on_timing(), "{test}");
        let switches = recording.summary.schedule.switches.iter();
        let policy = Policy::Replay(switches.map(|it| it.0.clone()).collect());
        let replay = program.execute(&Plan { policy, ..plan }).unwrap();
        assert!(details(&recording) == details(&replay), "{test}");
    }
}

fn check_all(module: &str) {
    for test in tests_in(module) {
        check(&launch(&test));
    }
}

#[test]
fn correct_threads_pass_and_replay() {
    check_all("passes::threads::");
}

#[test]
fn time_is_virtual() {
    check_all("passes::time::");
}

#[test]
fn pthreads_objects_are_scheduled() {
    check_all("passes::pthread::");
}

#[test]
fn shared_libraries_have_hooks() {
    // One has its table of imports made read-only, and the other binds them lazily.
    let linked = compile_library("linked", &["-Wl,-z,now,-z,relro"]);
    let plugin = compile_library("plugin", &["-Wl,-z,lazy"]);
    let binary = compile("library", "library", |flags| {
        flags.push(format!("-Clink-arg={linked}"))
    });
    for test in [
        "its_thread_sleeps_in_virtual_time",
        "so_does_that_of_one_that_is_opened",
        "its_clock_is_the_tests",
        "it_cancels_its_threads",
    ] {
        let mut launch = launch_in(&binary, test);
        launch.env.push(("PLUGIN".into(), (&plugin).into()));
        check(&launch);
    }
}

#[test]
fn a_thread_that_a_shared_library_starts_as_it_is_loaded_is_there_in_every_run() {
    let library = compile_library("service", &["-DSERVICE"]);
    let (folder, _) = library.rsplit_once('/').unwrap();
    let flags = [
        "--cfg=service".into(),
        "-lservice".into(),
        format!("-L{folder}"),
        format!("-Clink-arg=-Wl,-rpath,{folder}"),
    ];
    let launch = launch_in(
        &compile("library", "service", |all| all.extend(flags)),
        "its_constructors_thread_answers",
    );
    let mut program = Program::start(&launch).unwrap();
    for plan in plans(8) {
        assert_passed(&launch.test, &program.execute(&plan).unwrap());
    }
}

#[test]
fn computing_takes_time() {
    check_all("passes::computing::");
}

#[test]
fn what_runs_as_the_process_exits_may_wait_for_the_tests_threads() {
    for test in tests_in("passes::exit::") {
        let mut program = Program::start(&launch(&test)).unwrap();
        for plan in plans(100) {
            assert_passed(&test, &program.execute(&plan).unwrap());
        }
    }
}

#[test]
fn input_and_output_within_the_process_need_no_real_time() {
    check_all("passes::io::");
    check_all("passes::blocking::");
}

#[test]
fn the_machine_looks_the_same_in_every_run() {
    check_all("passes::machine::");
}

#[test]
fn libtest_finishes_although_a_stopped_thread_holds_the_allocators_lock() {
    check(&launch_in(&EARLY, "a_worker_that_allocates_for_ever"));
}

#[test]
fn what_may_answer_from_outside_is_waited_for() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            stream.read_exact(&mut [0]).unwrap();
            stream.write_all(b"y").unwrap();
        }
    });
    for test in tests_in("passes::outside::") {
        let mut launch = launch(&test);
        launch.env.push(("ECHO_SERVER".into(), (&address).into()));
        let mut program = Program::start(&launch).unwrap();
        for plan in plans(4) {
            assert_passed(&test, &program.execute(&plan).unwrap());
        }
    }
}

#[test]
fn a_thread_that_a_constructor_starts_is_there_in_every_run() {
    let mut launch = launch_in(&EARLY, "a_request_to_the_service_and_then_a_long_sleep");
    launch.env.push(("SERVICE".into(), "1".into()));
    let mut program = Program::start(&launch).unwrap();
    for plan in plans(4) {
        let recording = program.execute(&plan).unwrap();
        assert_passed(&launch.test, &recording);
        assert!(recording.trace.used_outside());
    }
}
