//! Whether the hooks are on, and what each thread is to them.

use std::cell::Cell;
use std::ffi::{OsString, c_int};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicI64, AtomicU16, AtomicUsize};
use std::time::Duration;

use pattrack_scheduler::ActorIndex;

use super::linux::task::Task;
use super::linux::{Gate, InheritedPipes, Status, c, real_time};
use crate::protocol::{Function, KnownFunction, Landmarks, Settings, Shared};

/// What the monotonic clocks say as a run begins. At eleven days, a test can go back from `Instant::now`.
const UPTIME: Duration = Duration::from_secs(1_000_000);

/// What is set up once, in a process that the supervisor has started.
pub(super) struct Process {
    pub(super) shared: Shared,
    pub(super) settings: Settings,
    /// The folder for temporary files, if it was made for this process.
    pub(super) temp_dir: Option<OsString>,
    /// How far above its addresses the test binary is loaded, and the address at which it ends.
    pub(super) bias: usize,
    pub(super) end: usize,
    /// The files that standard output and standard error began as.
    pub(super) outputs: [Option<Status>; 2],
    /// The functions whose calls are recorded, in the order of their code.
    pub(super) functions: Vec<Function>,
    pub(super) known_functions: Vec<KnownFunction>,
    /// Whether the binary's std has hooks on its atomics. Only then does it have landmarks.
    pub(super) has_hooked_std: bool,
    pub(super) landmarks: Landmarks,
    /// The addresses of the statics that those call bookkeeping.
    pub(super) bookkeeping: Vec<Range<usize>>,
    /// For how much of the processor's time a run may go on past its steps.
    pub(super) overtime: Option<Duration>,
    pub(super) inherited_pipes: InheritedPipes,
    /// Whether the test binary replaces libc's `malloc`, which the hooks call while they have the run locked.
    pub(super) has_own_malloc: bool,
    /// `/proc` and `/sys`.
    pub(super) kernel_folders: [Option<Status>; 2],
}

/// The run's [`Conditions::variation`](pattrack_scheduler::Conditions::variation), once it has begun.
pub(super) static VARIATION: OnceLock<u64> = OnceLock::new();

impl Process {
    /// Where the run's random bytes come from.
    pub(super) fn seed(&self) -> u64 {
        self.settings
            .seed_for(VARIATION.get().copied().unwrap_or(0))
    }

    /// What `SystemTime` says as the run begins.
    pub(super) fn first_date(&self) -> Duration {
        self.settings
            .date_for(VARIATION.get().copied().unwrap_or(0))
    }
}

pub(super) static PROCESS: OnceLock<Process> = OnceLock::new();

/// `None` in any other process, where every hook just does what the original does.
#[inline]
pub(super) fn process() -> Option<&'static Process> {
    PROCESS.get()
}

/// Set if the test binary has C code or assembly whose synchronisation the watcher would miss.
pub(super) static HAS_HIDDEN_CODE: AtomicBool = AtomicBool::new(false);

/// The scheduler's clock less the machine's, in nanoseconds, when they were last in step.
static CLOCK_OFFSET: AtomicI64 = AtomicI64::new(0);

/// Has [`paced_time`] go on from `now`.
pub(super) fn set_pace(now: Duration) {
    let real = real_time(c::CLOCK_MONOTONIC);
    CLOCK_OFFSET.store(now.as_nanos() as i64 - real.as_nanos() as i64, Relaxed);
}

/// What the scheduler's clock would say, had it kept pace with the machine's since [`set_pace`].
/// It is the time for whatever the scheduler does not run.
pub(super) fn paced_time() -> Duration {
    let real = real_time(c::CLOCK_MONOTONIC).as_nanos() as u64;
    Duration::from_nanos(real.saturating_add_signed(CLOCK_OFFSET.load(Relaxed)))
}

/// What `clock` says when the scheduler's says 0, if it is one that follows the scheduler's.
pub(super) fn origin(clock: c_int) -> Option<Duration> {
    let process = process()?;
    match clock {
        c::CLOCK_REALTIME | c::CLOCK_REALTIME_COARSE => Some(process.first_date()),
        c::CLOCK_MONOTONIC
        | c::CLOCK_MONOTONIC_RAW
        | c::CLOCK_MONOTONIC_COARSE
        | c::CLOCK_BOOTTIME => Some(UPTIME),
        _ => None,
    }
}

/// Where libtest's main thread waits while it monitors a run.
pub(super) static MONITOR: Gate = Gate::new();
/// Set when code that is not scheduled has woken a futex, which a scheduled thread may wait on.
pub(super) static HAS_UNSCHEDULED_WAKE: AtomicBool = AtomicBool::new(false);
/// Set when a thread has set its [`Local::has_had_signal`].
pub(super) static HAS_SIGNAL: AtomicBool = AtomicBool::new(false);
/// Set once the run has gone past its steps. Atomic operations are then no places to switch.
pub(super) static IS_IN_OVERTIME: AtomicBool = AtomicBool::new(false);
/// Set once the process is known to have a thread that is neither libtest's nor scheduled.
pub(super) static HAS_UNSCHEDULED_THREAD: AtomicBool = AtomicBool::new(false);

/// What a thread is to the hooks.
#[derive(Clone, Copy)]
pub(super) enum Role {
    /// Started by code that has no hooks, or before the run. It runs whenever the kernel likes.
    Unscheduled,
    /// libtest's main thread, until the test has finished. With `true`, it has announced the test,
    /// so that the next thread that it spawns is the test's.
    Harness(bool),
    /// libtest's main thread after that, with how many hooks it has called since.
    Finishing(u32),
    /// One of the run's.
    Scheduled(&'static Local),
    /// A thread that has left the run, by ending or by being copied into a child process.
    Gone,
}

thread_local! {
    pub(super) static ROLE: Cell<Role> = const { Cell::new(Role::Unscheduled) };
}

/// What a scheduled thread is at the moment.
#[derive(Clone, Copy)]
pub(super) struct Acting {
    /// The task that it is polling, or else the thread itself.
    pub(super) actor: ActorIndex,
    /// The number of the innermost future that it is polling, or 0.
    pub(super) future: u32,
    /// Where the task's frames end, so that its sites are the same whoever polls it.
    pub(super) top: usize,
}

/// What is known of a scheduled thread without the run's lock.
pub(super) struct Local {
    pub(super) index: ActorIndex,
    /// Where it waits for the turn.
    pub(super) gate: Gate,
    /// While it is set, the thread keeps the turn, and what a signal handler calls is not hooked.
    pub(super) is_in_hook: AtomicBool,
    /// A signal's handler has cut its wait at the gate short, as it would have a system call.
    pub(super) has_had_signal: AtomicBool,
    /// Its entry in the memory model's clocks.
    pub(super) slot: AtomicU16,
    /// Whether C code has started it, and so may run on it between any two hooks.
    pub(super) is_foreign: AtomicBool,
    /// Whether it is inside the test's `#[global_allocator]`.
    pub(super) is_in_allocator: AtomicBool,
    /// Its [`Acting`]. Only the thread itself changes that.
    acting: [AtomicUsize; 3],
    /// The addresses between which the test's frames lie.
    stack: [AtomicUsize; 2],
    task: AtomicI32,
}

impl Local {
    pub(super) fn new(index: ActorIndex) -> &'static Self {
        Box::leak(Box::new(Self {
            index,
            gate: Gate::new(),
            is_in_hook: AtomicBool::new(true),
            has_had_signal: AtomicBool::new(false),
            slot: AtomicU16::new(0),
            is_foreign: AtomicBool::new(false),
            is_in_allocator: AtomicBool::new(false),
            stack: [AtomicUsize::new(0), AtomicUsize::new(0)],
            acting: [index.0, 0, usize::MAX].map(AtomicUsize::new),
            task: AtomicI32::new(0),
        }))
    }

    #[inline]
    pub(super) fn stack(&self) -> [usize; 2] {
        [self.stack[0].load(Relaxed), self.stack[1].load(Relaxed)]
    }

    #[inline]
    pub(super) fn acting(&self) -> Acting {
        Acting {
            actor: ActorIndex(self.acting[0].load(Relaxed)),
            future: self.acting[1].load(Relaxed) as u32,
            top: self.acting[2].load(Relaxed),
        }
    }

    pub(super) fn act(&self, Acting { actor, future, top }: Acting) {
        for (slot, value) in self.acting.iter().zip([actor.0, future as usize, top]) {
            slot.store(value, Relaxed);
        }
    }

    /// The addresses between which the frames of its current actor lie.
    #[inline]
    pub(super) fn own_stack(&self) -> [usize; 2] {
        let [bottom, top] = self.stack();
        [bottom, top.min(self.acting().top)]
    }

    /// Makes the calling thread this one. Its stack has `size` bytes, and is in use above `top`.
    pub(super) fn assume(&'static self, top: usize, size: usize) {
        self.stack[0].store(top.saturating_sub(size), Relaxed);
        self.stack[1].store(top, Relaxed);
        self.task.store(Task::current().0, SeqCst);
        ROLE.set(Role::Scheduled(self));
    }

    /// `None` until it has started.
    pub(super) fn task(&self) -> Option<Task> {
        Some(Task(self.task.load(SeqCst))).filter(|task| task.0 != 0)
    }
}
