//! Gives shared libraries the hooks that the linker gives the test binary.
//!
//! Their threads, clocks and locks would otherwise be real. Each function that a library imports, and
//! that has a hook, is redirected in that library's own table. So the calls that glibc and this
//! library make stay as they are.

use std::ffi::CString;
use std::sync::{Mutex, PoisonError};

use crate::library::linux::imports::{Slot, for_each_loaded, look_up};

/// The parts of glibc, and the unwinder, by how their names start.
const SYSTEM: [&str; 10] = [
    "ld-",
    "libc.so",
    "libc-2",
    "libdl",
    "libgcc_s",
    "libnss_",
    "libpthread",
    "libresolv",
    "librt.so",
    "linux-vdso",
];

struct Redirections {
    /// How many objects had been loaded when they were last made.
    loads: u64,
    /// Each slot, with what it had. `None` once they have been undone.
    slots: Option<Vec<(Slot, usize)>>,
}

static MADE: Mutex<Redirections> = Mutex::new(Redirections {
    loads: 0,
    slots: Some(Vec::new()),
});

/// Redirects the calls of any library that has been loaded since the last time.
#[inline(never)]
pub(crate) fn redirect() {
    // After a fork, the thread that has the lock may be gone.
    let Ok(mut made) = MADE.try_lock() else {
        return;
    };
    let mut loads = 0;
    for_each_loaded(|it| loads = it.loads());
    if std::mem::replace(&mut made.loads, loads) == loads {
        return;
    }
    let Some(slots) = &mut made.slots else {
        return;
    };
    // A thread must not be stopped inside `malloc`, which the hooks call too.
    let (spared, mut imports) = (
        [
            redirect as *const () as usize,
            look_up(c"malloc").unwrap_or(0),
        ],
        Vec::new(),
    );
    for_each_loaded(|library| {
        let name = library.name();
        let is_system = name.is_empty() || SYSTEM.iter().any(|it| name.starts_with(it.as_bytes()));
        if !is_system && !spared.iter().any(|&it| library.contains(it)) {
            library.for_each_import(|name, slot| imports.push((name.to_owned(), slot)));
        }
    });
    // An exception of C++ is no panic.
    for (name, slot) in imports
        .into_iter()
        .filter(|it| it.0.as_c_str() != c"_Unwind_RaiseException")
    {
        let hook = CString::new([b"__wrap_", name.as_bytes()].concat()).ok();
        if let Some(hook) = hook.and_then(|hook| look_up(&hook)) {
            // SAFETY: a hook does what the original does.
            let old = unsafe { slot.replace(hook) };
            slots.extend((old != hook).then_some((slot, old)));
        }
    }
}

/// Undoes that for good, as a run of a token of format 2 begins.
pub(crate) fn restore() {
    let slots = MADE
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .slots
        .take();
    for (slot, old) in slots.into_iter().flatten() {
        // SAFETY: no test has run yet, to unload a library.
        unsafe { slot.replace(old) };
    }
}
