//! The start and the end of threads. The run itself begins where libtest spawns the test's.

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use pattrack_scheduler::{ActorIndex, Places, wire};

use crate::library::linux::task::Task;
use crate::library::linux::{arch, c, own_stack};
use crate::library::process::{fault, libraries, server};
use crate::library::role::{HAS_UNSCHEDULED_THREAD, Local, Process, ROLE, Role, process};
use crate::library::run::{self, Turn, monitor};
use crate::protocol::{
    End, Limit, MAX_LIVE_THREADS, MAX_THREADS, Mode, Op, Operand, Record, Settings,
};

/// With this many threads alive, a spawn that fails is put down to the schedule, not the test.
/// Limits on a user's processes are rarely lower.
const MANY_THREADS: usize = 1000;
/// glibc calls a thread's destructors in this many rounds, as long as they ask for another.
const DESTRUCTOR_ROUNDS: usize = 4;

type Routine = extern "C" fn(*mut c_void) -> *mut c_void;

/// What `pthread_create` was asked for.
#[derive(Clone, Copy)]
struct Request {
    handle: *mut c::Pthread,
    attributes: *const c_void,
    routine: Routine,
    argument: *mut c_void,
}

/// What a new thread needs.
struct Start {
    local: &'static Local,
    stack_size: usize,
    request: Request,
}

unsafe extern "C" {
    #[link_name = "pthread_create"]
    fn create(
        handle: *mut c::Pthread,
        attributes: *const c_void,
        routine: Routine,
        argument: *mut c_void,
    ) -> c_int;
    fn pthread_attr_init(attributes: *mut c_void) -> c_int;
    fn pthread_attr_getstacksize(attributes: *const c_void, size: &mut usize) -> c_int;
}

fn operand(thread: ActorIndex) -> Operand {
    Operand::Thread(thread.0 as u32)
}

impl Request {
    /// Starts a thread that will wait for its first turn.
    fn start(self, local: &'static Local) -> Result<c::Pthread, c_int> {
        let (mut default, mut stack_size) = ([0_u64; 8], 0);
        // SAFETY: the program's own arguments go to the calls that it meant them for, `default` is
        // as large as any `pthread_attr_t`, and the box is freed by the thread or else here.
        unsafe {
            let mut attributes = self.attributes;
            if attributes.is_null() {
                pthread_attr_init(default.as_mut_ptr().cast());
                attributes = default.as_ptr().cast();
            }
            pthread_attr_getstacksize(attributes, &mut stack_size);
            let start = Box::into_raw(Box::new(Start {
                local,
                stack_size,
                request: self,
            }));
            match create(self.handle, self.attributes, run_thread, start.cast()) {
                0 => Ok(*self.handle),
                error => {
                    drop(Box::from_raw(start));
                    Err(error)
                }
            }
        }
    }
}

/// The key whose destructor ends a thread.
fn exit_key() -> c_uint {
    static KEY: OnceLock<c_uint> = OnceLock::new();
    *KEY.get_or_init(|| {
        let mut key = 0;
        assert_eq!(c::pthread_key_create(&mut key, end_thread), 0);
        key
    })
}

extern "C" fn run_thread(start: *mut c_void) -> *mut c_void {
    // SAFETY: it is the box that `Request::start` made for this thread.
    let start = *unsafe { Box::from_raw(start.cast::<Start>()) };
    let (local, thread) = (start.local, start.local.index);
    local.assume(arch::frame_pointer() + 16, start.stack_size);
    let mut turn = Turn::first(local);
    turn.watch(|watcher, _| watcher.start(own_stack()));
    c::pthread_setspecific(exit_key(), 1);
    turn.announce_own(Op::Start);
    turn.record(Op::Start, operand(thread));
    drop(turn);
    (start.request.routine)(start.request.argument)
}

/// Asks to be called again until the last round, so as to come after the test's destructors.
extern "C" fn end_thread(round: usize) {
    if round < DESTRUCTOR_ROUNDS {
        c::pthread_setspecific(exit_key(), round + 1);
    } else if let Some(mut turn) = Turn::enter() {
        let thread = turn.index();
        turn.announce_own(Op::Exit);
        turn.record(Op::Exit, operand(thread));
        turn.finish();
    }
}

fn spawn(mut turn: Turn, request: Request) -> c_int {
    turn.announce(None, false);
    if turn.model.threads.len() >= MAX_THREADS
        || turn.model.threads.live().len() >= MAX_LIVE_THREADS
    {
        turn.end(End::PastLimit(Limit::Threads));
    }
    let local = turn.next_local();
    match request.start(local) {
        Ok(handle) => {
            let (stack, parent) = (turn.locate(), turn.index());
            turn.add_thread(local, Some(parent), stack);
            turn.handles.insert(handle, local.index);
            turn.watch_spawn(local);
            turn.record(Op::Spawn, operand(local.index));
            0
        }
        Err(c::EAGAIN) if turn.model.threads.live().len() >= MANY_THREADS => {
            turn.end(End::PastLimit(Limit::Threads))
        }
        Err(error) => {
            turn.record(Op::FailedSpawn, Operand::None);
            error
        }
    }
}

/// Makes the runs. It returns in each of them once the test has finished, and libtest goes on.
fn run_test(process: &'static Process, request: Request) -> c_int {
    ROLE.set(Role::Harness(false));
    exit_key();
    let peeker = fault::catch_signals();
    if process.settings.mode == Mode::Fork {
        if HAS_UNSCHEDULED_THREAD.load(Relaxed) || Task::count() > 1 {
            process.shared.set_settings(Settings {
                mode: Mode::ForkEarly,
                ..process.settings
            });
            c::_exit(0);
        }
        server::serve(process);
    }
    c::pthread_atfork(None, None, Some(leave_run));
    // SAFETY: the supervisor sets no plan while a run goes on.
    let plan = wire::Reader::new(unsafe { process.shared.plan() }).plan();
    let plan = plan.expect("the supervisor has set a plan");
    if plan.conditions.places == Places::Format2 {
        libraries::restore();
    }
    let body = run::begin(process, &plan, peeker);
    if let Err(error) = request.start(body) {
        let error = std::io::Error::from_raw_os_error(error);
        panic!("the test's thread could not be started: {error}");
    }
    monitor::watch_run();
    0
}

/// In a child process of the test's, the one thread is not scheduled.
pub(super) extern "C" fn leave_run() {
    ROLE.set(Role::Gone);
    run::forget_watcher();
}

wrap! {
    fn pthread_create(
        handle: *mut c::Pthread,
        attributes: *const c_void,
        routine: Routine,
        argument: *mut c_void,
    ) -> c_int = |real| {
        let request = Request { handle, attributes, routine, argument };
        match (Turn::enter(), ROLE.get(), process()) {
            (Some(turn), ..) => spawn(turn, request),
            (_, Role::Harness(true), Some(process)) => run_test(process, request),
            _ => {
                HAS_UNSCHEDULED_THREAD.store(true, Relaxed);
                real()
            }
        }
    };

    fn pthread_setname_np(handle: c::Pthread, name: *const c_char) -> c_int = |real| {
        if let Some(mut turn) = Turn::enter() {
            let own = Some(turn.index()).filter(|_| handle == c::pthread_self());
            if let Some(thread) = own.or(turn.handles.get(&handle).copied()) {
                // SAFETY: that is what the original asks.
                let name = unsafe { CStr::from_ptr(name) }.to_bytes();
                turn.log.add(&Record::Name { thread: thread.0 as u32, name });
            }
        }
        real()
    };

    fn sched_yield() -> c_int = |real| Turn::enter().map_or_else(real, |mut turn| {
        turn.yield_now();
        0
    });
}
