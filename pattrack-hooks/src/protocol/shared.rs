//! The memory that the supervisor shares with a test binary. It outlives a run that crashes.

use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU8, AtomicU32, AtomicU64, AtomicUsize};
use std::time::Duration;

use super::constants::MAX_FRAMES;
use super::memory::OnHazard;

/// How a test binary makes its runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// It forks for each, where libtest spawns the test's thread.
    Fork,
    /// It forks before its constructors run, because they start threads that a fork would lose.
    ForkEarly,
    /// It makes one itself, as a debugger needs. The plan is there from the start.
    Once,
}

/// What holds for every run of one test binary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// How it makes them.
    pub mode: Mode,
    /// How many processors the test is told that there are.
    pub cpus: usize,
    /// Decides the test's random numbers.
    pub seed: u64,
    /// What the system's clock says as a run begins, in seconds since 1970.
    pub epoch: u64,
    /// For how long a run may go on in real time.
    pub time_limit: Duration,
    /// Whether `TMPDIR` is the server's own, to be removed when it ends.
    pub owns_temp_dir: bool,
    /// What a run that watches memory does when it finds something.
    pub on_hazard: OnHazard,
}

/// A signal that is likely to have ended a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// Its number.
    pub signal: i32,
    /// The thread that got it, if that is one of the run's.
    pub thread: Option<u32>,
    /// The address that could not be used, or 0.
    pub address: u64,
    /// That thread's stack, as [`Frames`](super::Frames) has it.
    pub stack: Vec<u64>,
}

/// The start of the memory. The plan follows, and then the log.
#[repr(C)]
struct Header {
    mode: AtomicU8,
    owns_temp_dir: AtomicBool,
    on_hazard: AtomicU8,
    cpus: AtomicUsize,
    seed: AtomicU64,
    epoch: AtomicU64,
    time_limit_ms: AtomicU64,

    plan_len: AtomicUsize,
    log_len: AtomicUsize,
    has_bug: AtomicU8,

    signal: AtomicI32,
    /// The thread's number plus one, or 0.
    fault_thread: AtomicU32,
    fault_address: AtomicU64,
    fault_depth: AtomicUsize,
    fault_frames: [AtomicU32; MAX_FRAMES],
}

/// A view of the shared memory.
#[derive(Debug)]
pub struct Shared(NonNull<Header>);

// SAFETY: the header is atomics, and the methods that touch the rest state their conditions.
unsafe impl Send for Shared {}
// SAFETY: likewise.
unsafe impl Sync for Shared {}

impl Shared {
    /// The size of the memory. Only the part that is used takes up any.
    pub const SIZE: usize = 1 << 30;
    const CAPACITY: usize = Self::SIZE - size_of::<Header>();

    /// The view of the memory at `start`.
    ///
    /// # Safety
    ///
    /// It is a writable mapping of [`SIZE`](Self::SIZE) bytes, which began as zeros and outlives
    /// the view.
    pub unsafe fn new(start: NonNull<u8>) -> Self {
        Self(start.cast())
    }

    /// Where the memory starts.
    pub fn as_ptr(&self) -> *mut u8 {
        self.0.as_ptr().cast()
    }

    fn header(&self) -> &Header {
        // SAFETY: the mapping is alive and aligned to a page, and zeros are a valid header.
        unsafe { self.0.as_ref() }
    }

    fn data(&self) -> *mut u8 {
        self.as_ptr().wrapping_add(size_of::<Header>())
    }

    fn plan_len(&self) -> usize {
        self.header().plan_len.load(Acquire).min(Self::CAPACITY)
    }

    /// The settings.
    pub fn settings(&self) -> Settings {
        let header = self.header();
        Settings {
            mode: match header.mode.load(Relaxed) {
                0 => Mode::Fork,
                1 => Mode::ForkEarly,
                _ => Mode::Once,
            },
            cpus: header.cpus.load(Relaxed),
            seed: header.seed.load(Relaxed),
            epoch: header.epoch.load(Relaxed),
            time_limit: Duration::from_millis(header.time_limit_ms.load(Relaxed)),
            owns_temp_dir: header.owns_temp_dir.load(Relaxed),
            on_hazard: (OnHazard::ALL.get(usize::from(header.on_hazard.load(Relaxed))))
                .map_or(OnHazard::Stop, |it| *it),
        }
    }

    /// Changes the settings. A server that cannot work with them does so too, before it ends.
    pub fn set_settings(&self, settings: Settings) {
        let header = self.header();
        let time_limit = settings.time_limit.as_millis().try_into();
        header.mode.store(settings.mode as u8, Relaxed);
        header.on_hazard.store(settings.on_hazard as u8, Relaxed);
        header.cpus.store(settings.cpus, Relaxed);
        header.seed.store(settings.seed, Relaxed);
        header.epoch.store(settings.epoch, Relaxed);
        (header.time_limit_ms).store(time_limit.unwrap_or(u64::MAX), Relaxed);
        header.owns_temp_dir.store(settings.owns_temp_dir, Relaxed);
    }

    /// Sets the bytes of the next run's plan, and forgets the last run.
    ///
    /// # Safety
    ///
    /// No run is going on, and no slice of the memory is in use.
    pub unsafe fn set_plan(&self, plan: &[u8]) {
        assert!(plan.len() < Self::CAPACITY);
        // SAFETY: it fits, and nobody else uses the memory.
        unsafe { (self.data()).copy_from_nonoverlapping(plan.as_ptr(), plan.len()) };
        self.header().plan_len.store(plan.len(), Release);
        self.forget_run();
    }

    pub(crate) fn forget_run(&self) {
        let header = self.header();
        header.log_len.store(0, Release);
        header.signal.store(0, Relaxed);
        header.has_bug.store(0, Relaxed);
    }

    /// The log of the last run.
    ///
    /// # Safety
    ///
    /// No run goes on, and no plan is set, while the slice is in use.
    pub unsafe fn log(&self) -> &[u8] {
        let start = self.plan_len();
        let len = (self.header().log_len.load(Acquire)).min(Self::CAPACITY - start);
        // SAFETY: it is within the mapping, and nobody writes to it.
        unsafe { std::slice::from_raw_parts(self.data().add(start), len) }
    }

    /// Whether the hooks themselves panicked in the last run.
    pub fn has_bug(&self) -> bool {
        self.header().has_bug.load(Relaxed) != 0
    }

    /// The last signal of the kinds that end a run.
    pub fn fault(&self) -> Option<Fault> {
        let header = self.header();
        let signal = header.signal.load(Acquire);
        let frames = (header.fault_frames.iter()).take(header.fault_depth.load(Relaxed));
        (signal != 0).then(|| Fault {
            signal,
            thread: header.fault_thread.load(Relaxed).checked_sub(1),
            address: header.fault_address.load(Relaxed),
            stack: frames.map(|frame| frame.load(Relaxed).into()).collect(),
        })
    }
}

/// The side of the hooks.
#[cfg_attr(not(pattrack_export), allow(dead_code))]
impl Shared {
    /// The plan's bytes.
    ///
    /// # Safety
    ///
    /// No plan is set while the slice is in use.
    pub(crate) unsafe fn plan(&self) -> &[u8] {
        // SAFETY: it is within the mapping, and nobody writes to it.
        unsafe { std::slice::from_raw_parts(self.data(), self.plan_len()) }
    }

    /// Adds to the log, if that leaves `spare` bytes.
    ///
    /// # Safety
    ///
    /// No other call of this or of [`set_plan`](Self::set_plan) goes on at the same time.
    #[inline]
    pub(crate) unsafe fn append(&self, bytes: &[u8], spare: usize) -> bool {
        let len = self.header().log_len.load(Relaxed);
        let start = self.plan_len().saturating_add(len);
        if start.saturating_add(bytes.len() + spare) > Self::CAPACITY {
            return false;
        }
        // SAFETY: it fits, and nobody reads that far until the length says so.
        unsafe { (self.data().add(start)).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        self.header().log_len.store(len + bytes.len(), Release);
        true
    }

    pub(crate) fn note_bug(&self) {
        self.header().has_bug.store(1, Relaxed);
    }

    /// Saves a fault. A signal handler may call it.
    pub(crate) fn set_fault(&self, signal: i32, thread: Option<u32>, address: u64, stack: &[u32]) {
        let header = self.header();
        for (slot, &frame) in header.fault_frames.iter().zip(stack) {
            slot.store(frame, Relaxed);
        }
        header.fault_depth.store(stack.len(), Relaxed);
        (header.fault_thread).store(thread.map_or(0, |thread| thread + 1), Relaxed);
        header.fault_address.store(address, Relaxed);
        header.signal.store(signal, Release);
    }
}
