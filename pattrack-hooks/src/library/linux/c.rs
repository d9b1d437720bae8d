//! The part of glibc that the hooks use. The tests compare it with the `libc` crate.

use std::ffi::{c_char, c_int, c_long, c_short, c_uint, c_ulong, c_void};
use std::time::Duration;

macro_rules! constants {
    ($($type:ty: $($name:ident = $value:expr),*;)*) => {
        $($(pub(crate) const $name: $type = $value;)*)*

        #[test]
        fn constants_have_libcs_values() {
            $($(assert_eq!(i128::from($name), libc::$name as i128, stringify!($name));)*)*
        }
    };
}

constants! {
    c_int: ENOENT = 2, EINTR = 4, EAGAIN = 11, EACCES = 13, EINVAL = 22, ETIMEDOUT = 110,
        EINPROGRESS = 115, EBUSY = 16, EOWNERDEAD = 130, EOPNOTSUPP = 95;
    c_int: SIGILL = 4, SIGTRAP = 5, SIGABRT = 6, SIGBUS = 7, SIGFPE = 8, SIGKILL = 9, SIGSEGV = 11,
        SIGALRM = 14, SIGCHLD = 17, SIG_BLOCK = 0, SIG_SETMASK = 2, SA_SIGINFO = 4, SA_ONSTACK = 0x0800_0000;
    c_int: CLOCK_REALTIME = 0, CLOCK_MONOTONIC = 1, CLOCK_PROCESS_CPUTIME_ID = 2,
        CLOCK_MONOTONIC_RAW = 4,
        CLOCK_REALTIME_COARSE = 5, CLOCK_MONOTONIC_COARSE = 6, CLOCK_BOOTTIME = 7,
        TIMER_ABSTIME = 1;
    c_int: FUTEX_WAIT = 0, FUTEX_WAKE = 1, FUTEX_WAIT_BITSET = 9, FUTEX_WAKE_BITSET = 10,
        FUTEX_PRIVATE_FLAG = 128, FUTEX_CLOCK_REALTIME = 256;
    c_int: O_ACCMODE = 3, O_CREAT = 0o100, O_NONBLOCK = 0o4000, O_CLOEXEC = 0o200_0000,
        F_DUPFD = 0, F_SETFD = 2, F_GETFL = 3, F_SETFL = 4, F_SETLK = 6, F_SETLKW = 7,
        F_OFD_SETLK = 37, F_OFD_SETLKW = 38, F_DUPFD_CLOEXEC = 1030, FD_CLOEXEC = 1, LOCK_NB = 4,
        SEEK_CUR = 1, RWF_NOWAIT = 8, AT_SYMLINK_NOFOLLOW = 0x100, UIO_MAXIOV = 1024, AT_EMPTY_PATH = 0x1000, AT_FDCWD = -100;
    u16: S_IFMT = 0o170_000, S_IFCHR = 0o20_000, S_IFIFO = 0o10_000, S_IFREG = 0o100_000,
        S_IFDIR = 0o40_000, S_IFSOCK = 0o140_000;
    c_uint: STATX_BASIC_STATS = 0x7ff, SPLICE_F_NONBLOCK = 2;
    c_short: POLLIN = 1, POLLOUT = 4, POLLRDHUP = 0x2000;
    c_int: SOL_SOCKET = 1, SO_ERROR = 4, SO_RCVTIMEO = 20, SO_SNDTIMEO = 21, IPPROTO_TCP = 6,
        TCP_NODELAY = 1, TCP_INFO = 11, TCP_QUICKACK = 12, MSG_PEEK = 2, MSG_DONTWAIT = 0x40,
        MSG_OOB = 1, MSG_ERRQUEUE = 0x2000, MSG_WAITFORONE = 0x10000, SO_TYPE = 3, SO_LINGER = 13,
        SO_RCVLOWAT = 18, SO_ACCEPTCONN = 30, SOCK_STREAM = 1, MSG_WAITALL = 0x100, MSG_NOSIGNAL = 0x4000;
    c_ulong: SIOCOUTQNSD = 0x894b, FIONREAD = 0x541b, TIOCOUTQ = 0x5411;
    c_int: WNOHANG = 1, WEXITED = 4, WNOWAIT = 0x0100_0000, CLONE_VM = 0x100;
    c_uint: P_ALL = 0, P_PID = 1;
    c_int: PROT_READ = 1, PROT_WRITE = 2, PROT_EXEC = 4;
    c_int: MAP_SHARED = 1, MAP_PRIVATE = 2, MAP_ANONYMOUS = 0x20,
        MAP_NORESERVE = 0x4000, MAP_FIXED_NOREPLACE = 0x10_0000, M_ARENA_MAX = -8;
    c_int: PR_SET_PDEATHSIG = 1, PR_SET_CHILD_SUBREAPER = 36, PR_GET_TID_ADDRESS = 40,
        SCHED_OTHER = 0, SCHED_BATCH = 3,
        _SC_PAGESIZE = 30, _SC_NPROCESSORS_CONF = 83, _SC_NPROCESSORS_ONLN = 84;
    u32: PT_LOAD = 1, PT_DYNAMIC = 2, PT_GNU_RELRO = 0x6474_e552;
}

pub(crate) type Pid = c_int;
pub(crate) type Pthread = c_ulong;
pub(crate) type SignalSet = [u64; 16];
pub(crate) type CpuSet = [u64; 16];

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Timespec {
    pub(crate) seconds: i64,
    pub(crate) nanos: i64,
}

impl Timespec {
    /// `None` if the kernel would refuse it.
    pub(crate) fn duration(self) -> Option<Duration> {
        let nanos = u32::try_from(self.nanos).ok()?;
        let seconds = self.seconds.try_into().ok()?;
        (nanos < 1_000_000_000).then(|| Duration::new(seconds, nanos))
    }
}

impl From<Duration> for Timespec {
    fn from(time: Duration) -> Self {
        Self {
            seconds: time.as_secs().try_into().unwrap_or(i64::MAX),
            nanos: time.subsec_nanos().into(),
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Timeval {
    pub(crate) seconds: i64,
    pub(crate) micros: i64,
}

impl Timeval {
    pub(crate) fn duration(self) -> Option<Duration> {
        let micros = Duration::from_micros(self.micros.try_into().ok()?);
        Duration::from_secs(self.seconds.try_into().ok()?).checked_add(micros)
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Itimerspec {
    pub(crate) interval: Timespec,
    pub(crate) value: Timespec,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct PollFd {
    pub(crate) fd: c_int,
    pub(crate) events: c_short,
    pub(crate) returned: c_short,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct SignalAction {
    /// 0 is the default action, and 1 ignores the signal.
    pub(crate) handler: usize,
    pub(crate) mask: SignalSet,
    pub(crate) flags: c_int,
    pub(crate) restorer: usize,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct SignalInfo {
    pub(crate) signal: c_int,
    pub(crate) errno: c_int,
    /// Positive if the kernel sent it.
    pub(crate) code: c_int,
    /// The address of a fault. For a child, its low half is the pid.
    pub(crate) subject: u64,
    pub(crate) rest: [u64; 13],
}

#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct StatxTime {
    pub(crate) seconds: i64,
    pub(crate) nanos: u32,
    pub(crate) reserved: i32,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Statx {
    pub(crate) before_links: [u32; 4],
    pub(crate) links: u32,
    pub(crate) before_mode: [u32; 2],
    pub(crate) mode: u16,
    pub(crate) inode: u64,
    pub(crate) before_times: [u64; 3],
    /// Of the last access, the birth, the last change of status, and the last modification.
    pub(crate) times: [StatxTime; 4],
    /// The device that the file stands for,
    pub(crate) special_device: [u32; 2],
    /// and the one that it is on.
    pub(crate) device: [u32; 2],
    pub(crate) rest: [u64; 14],
}

/// The start of `tcp_info`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct TcpInfo {
    pub(crate) before_unacknowledged: [u32; 6],
    pub(crate) unacknowledged: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Linger {
    pub(crate) is_on: c_int,
    pub(crate) seconds: c_int,
}

/// `iovec`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Buffer {
    pub(crate) start: *mut u8,
    pub(crate) len: usize,
}

/// `msghdr`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Message {
    pub(crate) address: *const u8,
    pub(crate) address_len: u32,
    pub(crate) buffers: *const Buffer,
    pub(crate) buffer_count: usize,
    pub(crate) control: *mut u8,
    pub(crate) control_len: usize,
    pub(crate) flags: c_int,
}

impl Message {
    pub(crate) const EMPTY: Self = Self {
        address: std::ptr::null(),
        address_len: 0,
        buffers: std::ptr::null(),
        buffer_count: 0,
        control: std::ptr::null_mut(),
        control_len: 0,
        flags: 0,
    };
}

/// `mmsghdr`.
#[repr(C)]
pub(crate) struct CountedMessage {
    pub(crate) message: Message,
    pub(crate) len: c_uint,
}

/// The start of `stat`, as far as it is the same on these processors.
#[repr(C)]
pub(crate) struct Stat {
    pub(crate) device: u64,
    pub(crate) inode: u64,
    pub(crate) before_times: [u64; 7],
    /// Of the last access, the last modification, and the last change of status.
    pub(crate) times: [Timespec; 3],
}

/// The start of `dl_phdr_info`.
#[repr(C)]
pub(crate) struct LoadedObject {
    pub(crate) bias: usize,
    pub(crate) name: *const c_char,
    pub(crate) segments: *const Segment,
    pub(crate) segment_count: u16,
    pub(crate) loads: u64,
}

#[repr(C)]
pub(crate) struct Segment {
    pub(crate) kind: u32,
    pub(crate) flags: u32,
    pub(crate) offset: usize,
    pub(crate) address: usize,
    pub(crate) physical_address: usize,
    pub(crate) file_size: usize,
    pub(crate) size: usize,
    pub(crate) alignment: usize,
}

pub(crate) type VisitObject = extern "C" fn(&LoadedObject, usize, *mut c_void) -> c_int;

#[allow(
    clashing_extern_declarations,
    reason = "a hook has the types that its callers use"
)]
unsafe extern "C" {
    pub(crate) safe fn __errno_location() -> *mut c_int;
    pub(crate) safe fn _exit(status: c_int) -> !;
    pub(crate) safe fn clock_gettime(clock: c_int, time: &mut Timespec) -> c_int;
    pub(crate) safe fn close(fd: c_int) -> c_int;
    pub(crate) safe fn dlerror() -> *const c_char;
    pub(crate) safe fn eventfd(count: c_uint, flags: c_int) -> c_int;
    pub(crate) safe fn eventfd_read(fd: c_int, count: &mut u64) -> c_int;
    pub(crate) safe fn eventfd_write(fd: c_int, count: u64) -> c_int;
    pub(crate) safe fn getpid() -> Pid;
    pub(crate) safe fn kill(pid: Pid, signal: c_int) -> c_int;
    pub(crate) safe fn mallopt(option: c_int, value: c_int) -> c_int;
    pub(crate) safe fn pipe2(fds: &mut [c_int; 2], flags: c_int) -> c_int;
    pub(crate) safe fn pthread_atfork(
        prepare: Option<extern "C" fn()>,
        parent: Option<extern "C" fn()>,
        child: Option<extern "C" fn()>,
    ) -> c_int;
    pub(crate) safe fn pthread_key_create(key: &mut c_uint, end: extern "C" fn(usize)) -> c_int;
    pub(crate) safe fn getppid() -> Pid;
    pub(crate) safe fn sysconf(name: c_int) -> c_long;
    pub(crate) safe fn pthread_self() -> Pthread;
    pub(crate) safe fn pthread_setcancelstate(state: c_int, old: &mut c_int) -> c_int;
    pub(crate) safe fn pthread_setspecific(key: c_uint, value: usize) -> c_int;
    pub(crate) safe fn raise(signal: c_int) -> c_int;
    pub(crate) safe fn sched_getcpu() -> c_int;
    pub(crate) safe fn sched_setscheduler(pid: Pid, policy: c_int, priority: &c_int) -> c_int;
    pub(crate) safe fn setpgid(pid: Pid, group: Pid) -> c_int;
    pub(crate) safe fn signalfd(fd: c_int, signals: &SignalSet, flags: c_int) -> c_int;
    pub(crate) safe fn sigprocmask(how: c_int, new: &SignalSet, old: &mut SignalSet) -> c_int;
    pub(crate) safe fn waitid(kind: c_uint, id: Pid, info: &mut SignalInfo, flags: c_int) -> c_int;
    pub(crate) safe fn waitpid(pid: Pid, status: &mut c_int, flags: c_int) -> Pid;

    pub(crate) fn dl_iterate_phdr(visit: VisitObject, data: *mut c_void) -> c_int;
    pub(crate) fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
    pub(crate) fn fcntl(fd: c_int, command: c_int, ...) -> c_int;
    pub(crate) fn fork() -> Pid;
    pub(crate) fn getsockname(fd: c_int, address: *mut u8, len: &mut u32) -> c_int;
    pub(crate) fn getsockopt(
        fd: c_int,
        level: c_int,
        name: c_int,
        value: *mut c_void,
        len: &mut u32,
    ) -> c_int;
    pub(crate) fn ioctl(fd: c_int, request: c_ulong, ...) -> c_int;
    pub(crate) fn malloc_usable_size(block: *mut c_void) -> usize;
    pub(crate) fn mmap(
        address: *mut c_void,
        len: usize,
        protection: c_int,
        flags: c_int,
        fd: c_int,
        offset: i64,
    ) -> *mut c_void;
    pub(crate) fn mprotect(start: *mut c_void, len: usize, access: c_int) -> c_int;
    pub(crate) fn poll(fds: *mut PollFd, count: c_ulong, millis: c_int) -> c_int;
    pub(crate) fn prctl(option: c_int, ...) -> c_int;
    pub(crate) fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    pub(crate) fn ppoll(
        fds: *mut PollFd,
        count: c_ulong,
        timeout: &Timespec,
        mask: &SignalSet,
    ) -> c_int;
    pub(crate) fn recvmsg(fd: c_int, message: *mut Message, flags: c_int) -> isize;
    pub(crate) fn sendmsg(fd: c_int, message: *const Message, flags: c_int) -> isize;
    pub(crate) fn pthread_cancel(thread: Pthread) -> c_int;
    pub(crate) fn pthread_testcancel();
    pub(crate) fn read(fd: c_int, buffer: *mut u8, len: usize) -> isize;
    pub(crate) fn sched_getaffinity(pid: Pid, size: usize, cpus: *mut u8) -> c_int;
    pub(crate) fn sched_setaffinity(pid: Pid, size: usize, cpus: *const u8) -> c_int;
    pub(crate) fn send(fd: c_int, buffer: *const u8, len: usize, flags: c_int) -> isize;
    pub(crate) fn setsockopt(
        fd: c_int,
        level: c_int,
        name: c_int,
        value: *const c_void,
        len: u32,
    ) -> c_int;
    pub(crate) fn sigaction(
        signal: c_int,
        new: Option<&SignalAction>,
        old: Option<&mut SignalAction>,
    ) -> c_int;
    pub(crate) fn syscall(number: c_long, ...) -> c_long;
}
