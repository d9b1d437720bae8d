use std::ffi::CString;
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use pattrack_scheduler::Plan;
use pattrack_search::Executor;

use super::support::{compile, launch, launch_in, outline, plans};
use crate::program::server::Server;
use crate::program::{Ending, Launch, Program, ProgramError, Waiting, replay};

const RACY: &str = "passes::threads::locks_and_channels";

/// A test whose descendants hold a pipe open, which is made in `folder`.
fn launch_holding_a_pipe(folder: &Path) -> Launch {
    let path = CString::new(folder.join("pipe").as_os_str().as_bytes()).unwrap();
    // SAFETY: the path is a C string.
    assert_eq!(unsafe { libc::mkfifo(path.as_ptr(), 0o600) }, 0);
    let mut launch = launch("ends::a_wait_for_children_that_never_end");
    launch.env.push(("HELD".into(), folder.join("pipe").into()));
    launch
}

#[test]
fn a_server_that_is_hung_up_on_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let mut server = Server::start(&launch_holding_a_pipe(folder.path()), true).unwrap();
    server.submit(&Plan::default());
    let mut pipe = File::open(folder.path().join("pipe")).unwrap();
    pipe.read_exact(&mut [0; b"started\n".len()]).unwrap();
    drop(server);
    // It ends only when no process has it open.
    assert_eq!(pipe.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_run_ends_at_its_time_limit_and_the_next_can_follow() {
    let folder = tempfile::tempdir().unwrap();
    let mut launch = launch_holding_a_pipe(folder.path());
    launch.time_limit = Duration::from_millis(200);
    let mut program = Program::start(&launch).unwrap();
    for _ in 0..2 {
        let run = program.execute(&Plan::default()).unwrap().trace;
        assert_eq!(run.ending(), &Ending::TimedOut);
        assert!(matches!(
            run.blocked()[0].on,
            Waiting::Child | Waiting::Nothing
        ));
    }
}

#[test]
fn a_run_is_the_same_on_a_second_server_and_with_no_server() {
    let (launch, plans) = (launch(RACY), plans(6).collect::<Vec<_>>());
    let mut program = Program::start(&launch).unwrap();
    let mut execute = |plan| outline(&program.execute(plan).unwrap());
    let expected: Vec<_> = plans.iter().map(&mut execute).collect();
    assert_ne!(expected[1], expected[2]);

    program.set_spare_cores(Some(Arc::new(|| true)));
    program.prepare(&plans);
    // The search may also run a plan again, or leave one out.
    for index in [0, 1, 1, 2, 5, 3] {
        assert_eq!(
            outline(&program.execute(&plans[index]).unwrap()),
            expected[index]
        );
    }
    let quietly = ["sh", "-c", "exec \"$0\" \"$@\" >/dev/null"].map(Into::into);
    assert_eq!(
        outline(&replay(&launch, &plans[3], &quietly).unwrap()),
        expected[3]
    );
}

#[test]
fn with_no_supervisor_a_binary_runs_as_usual() {
    let output = launch(RACY).command(false).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"));
}

#[test]
fn a_binary_whose_atomics_have_no_hooks_is_an_error() {
    let binary = compile("early", "unhooked", |flags| {
        flags.retain(|flag| !flag.starts_with("-Cpasses="))
    });
    let mut launch = launch_in(&binary, "a_request_to_the_service_and_then_a_long_sleep");
    launch.env.push(("SERVICE".into(), "1".into()));
    let result = Program::start(&launch);
    assert!(matches!(result, Err(ProgramError::NotInstrumented)));
}

#[test]
fn an_optimised_binary_that_gnu_ld_has_linked_is_hooked() {
    let binary = compile("early", "optimised", |flags| {
        flags.extend(["-Copt-level=2", "-Clink-arg=-fuse-ld=bfd"].map(String::from));
    });
    let launch = launch_in(&binary, "a_worker_that_allocates_for_ever");
    let recording = Program::start(&launch)
        .unwrap()
        .execute(&Plan::default())
        .unwrap();
    assert_eq!(recording.trace.ending(), &Ending::Passed);
    assert!(recording.summary.threads[1].events > 100);
}

#[test]
fn a_test_that_does_not_exist_is_an_error() {
    let result = Program::start(&launch("missing"))
        .unwrap()
        .execute(&Plan::default());
    let error = result.err().unwrap().to_string();
    assert!(error.contains("running 0 tests"), "{error}");
}
