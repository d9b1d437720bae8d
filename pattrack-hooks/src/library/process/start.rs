//! Turns the hooks on, before any code of the test binary's has run.

use std::ffi::c_int;
use std::ptr::{self, NonNull};
use std::time::Duration;
use std::{env, fs, panic};

use super::{counter, libraries, patches, server};
use crate::library::linux::imports::{for_each_loaded, look_up};
use crate::library::linux::{InheritedPipes, Status, c};
use crate::library::role::{self, PROCESS, Process, ROLE, Role};
use crate::protocol::{
    Function, KnownFunction, Landmark, Landmarks, MEMORY_FD, Mode, OVERTIME_VARIABLE, SOCKET_FD,
    Shared, VARIABLE,
};

/// glibc's own limit on its arenas depends on the machine, and so would the test's addresses.
const ARENAS: c_int = 8;

#[cfg_attr(pattrack_export, used, unsafe(link_section = ".init_array"))]
static START: extern "C" fn() = start;

extern "C" fn start() {
    let shared = take_shared_memory();
    // SAFETY: none of the binary's code has run. A run without pattrack must see no variable of ours.
    unsafe { crate::library::linux::journal::start(shared.is_some()) };
    let Some(shared) = shared else {
        return;
    };
    let mut image = None;
    for_each_loaded(|it| {
        let end = it.segments(c::PT_LOAD).map(|segment| segment.end).max();
        image.get_or_insert(it.bias()..end.unwrap_or(it.bias()));
    });
    let image = image.unwrap_or_default();
    let landmarks = read_landmarks();
    let bookkeeping = (landmarks.places.iter()).filter(|it| it.1 == Landmark::Bookkeeping);
    let loaded = |address: u64| image.start + address as usize;
    let bookkeeping = bookkeeping
        .map(|(it, _)| loaded(it.start)..loaded(it.end))
        .collect();
    let process = PROCESS.get_or_init(|| Process {
        settings: shared.settings(),
        temp_dir: env::var_os("TMPDIR").filter(|_| shared.settings().owns_temp_dir),
        shared,
        bias: image.start,
        end: image.len().min(u32::MAX as usize),
        functions: read_functions(),
        known_functions: KnownFunction::read_all(
            &env::var(KnownFunction::VARIABLE).unwrap_or_default(),
        ),
        has_hooked_std: env::var_os(Landmarks::VARIABLE).is_some(),
        landmarks,
        bookkeeping,
        overtime: env::var(OVERTIME_VARIABLE)
            .ok()
            .and_then(|it| it.parse().ok())
            .map(Duration::from_millis),
        inherited_pipes: InheritedPipes::find(),
        has_own_malloc: look_up(c"malloc").is_some_and(|malloc| image.contains(&malloc)),
        outputs: [1, 2].map(Status::of),
        kernel_folders: [c"/proc/self", c"/sys/fs"].map(Status::of_path),
    });
    ROLE.set(Role::Harness(false));
    role::set_pace(Duration::ZERO);
    counter::redirect(process);
    patches::apply(process);
    libraries::redirect();
    c::mallopt(c::M_ARENA_MAX, ARENAS);
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        process.shared.note_bug();
        print(info);
    }));
    match process.settings.mode {
        Mode::Fork => {}
        Mode::ForkEarly => server::serve(process),
        Mode::Once => process.shared.forget_run(),
    }
}

/// Maps what the supervisor has passed on, if it started this process, and hides it from children.
fn take_shared_memory() -> Option<Shared> {
    // A program that has no hooks, such as a debugger, passes the variable on.
    env::var_os(VARIABLE)?;
    let access = c::PROT_READ | c::PROT_WRITE;
    // SAFETY: the process has one thread. The mapping is a new one, of a file that the supervisor
    // has made for this, and is never removed.
    unsafe {
        env::remove_var(VARIABLE);
        c::fcntl(SOCKET_FD, c::F_SETFD, c::FD_CLOEXEC);
        let start = c::mmap(
            ptr::null_mut(),
            Shared::SIZE,
            access,
            c::MAP_SHARED,
            MEMORY_FD,
            0,
        );
        c::close(MEMORY_FD);
        let start = NonNull::new(start.cast()).filter(|_| start as isize != -1)?;
        Some(Shared::new(start))
    }
}

/// Without them a pattern would pass unchecked, so a list that cannot be read ends the process.
fn read_functions() -> Vec<Function> {
    env::var_os(Function::VARIABLE).map_or_else(Vec::new, |path| {
        let functions = fs::read(path).ok().and_then(|it| Function::read_all(&it));
        functions.expect("the supervisor has listed the functions")
    })
}

/// Without them there would be false races, so the same holds.
fn read_landmarks() -> Landmarks {
    env::var_os(Landmarks::VARIABLE).map_or_else(Landmarks::default, |path| {
        let landmarks = fs::read(path)
            .ok()
            .and_then(|it| Landmarks::from_bytes(&it));
        landmarks.expect("the supervisor has listed the landmarks")
    })
}
