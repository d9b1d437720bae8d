//! Calls of C code, which has no hooks on its atomics and so may order threads unseen.

use std::collections::BTreeSet;

use object::{
    Architecture, Object, ObjectKind, ObjectSection, ObjectSymbol, ObjectSymbolTable,
    RelocationTarget, SymbolKind,
};
use pattrack_hooks::protocol::{Landmark, Landmarks};

/// How the names begin of the functions that every binary has and that are not Rust's, but for those
/// with an underscore: the start-up code, and the compiler's own arithmetic.
const RUNTIME: [&str; 21] = [
    "atexit",
    "call_weak_fn",
    "deregister_tm_clones",
    "frame_dummy",
    "pthread_atfork",
    "register_tm_clones",
    "rust_",
    "load_gp",
    "cbrt",
    "ceil",
    "copysign",
    "fabs",
    "fdim",
    "floor",
    "fma",
    "fmin",
    "fmod",
    "rint",
    "round",
    "sqrt",
    "trunc",
];
/// How the names begin of libc's functions that order threads. One that has a hook is not imported
/// under its own name.
const LIBC_SYNCHRONISES: [&str; 22] = [
    "pthread_mutex_",
    "pthread_cond_",
    "pthread_rwlock_",
    "pthread_spin_",
    "pthread_barrier_",
    "pthread_once",
    "pthread_kill",
    "pthread_tryjoin",
    "pthread_timedjoin",
    "sem",
    "mtx_",
    "cnd_",
    "call_once",
    "thrd_",
    "mq_",
    "msg",
    "raise",
    "sigwait",
    "sigtimedwait",
    "sigqueue",
    "flockfile",
    "funlockfile",
];
const SYSTEM_LIBRARIES: [&str; 8] = [
    "libc.so",
    "libm.so",
    "libgcc_s.so",
    "ld-linux",
    "libpthread.so",
    "libdl.so",
    "librt.so",
    "libutil.so",
];
/// How the names of the hooks begin.
const OURS: [&str; 4] = ["__tsan_", "__wrap_", "__pattrack_", "__sanitizer_"];

fn starts_with_any(name: &str, starts: &[&str]) -> bool {
    starts.iter().any(|start| name.starts_with(start))
}

/// Whether a function of the binary's that is not Rust's may be a C library's.
pub(super) fn may_synchronise(name: &str) -> bool {
    let is_runtime = name.starts_with("__") || ["main", "_start", "_init", "_fini"].contains(&name);
    !is_runtime && !name.starts_with("_dl_") && !starts_with_any(name, &RUNTIME)
}

/// Adds the entries of the global offset table that lead to C: to the `functions` at these addresses,
/// or into a shared library.
pub(super) fn add(found: &mut Landmarks, file: &object::File<'_>, functions: Vec<u64>) {
    let functions = BTreeSet::from_iter(functions);
    let imports = file.imports().unwrap_or_default();
    let text = |bytes| std::str::from_utf8(bytes).unwrap_or_default();
    let is_foreign = |library: &str, name: &str| match starts_with_any(library, &SYSTEM_LIBRARIES) {
        true => starts_with_any(name, &LIBC_SYNCHRONISES),
        false => !starts_with_any(name, &OURS),
    };
    let foreign = imports
        .iter()
        .map(|it| (text(it.library()), text(it.name())));
    let foreign: BTreeSet<&str> = foreign
        .filter(|it| is_foreign(it.0, it.1))
        .map(|it| it.1)
        .collect();
    // A std that is linked dynamically is the toolchain's own.
    found.has_hidden_code |= foreign
        .iter()
        .any(|it| it.contains("__rust_") || it.contains("3std"));

    let sections = [".got", ".got.plt"].map(|name| file.section_by_name(name));
    let tables: Vec<_> = sections
        .iter()
        .flatten()
        .map(|it| it.address()..it.address() + it.size())
        .collect();
    let (symbols, mut entries) = (file.dynamic_symbol_table(), Vec::new());
    for (entry, relocation) in file.dynamic_relocations().into_iter().flatten() {
        let leads_to_c = match relocation.target() {
            RelocationTarget::Symbol(index) => (symbols.as_ref())
                .and_then(|symbols| symbols.symbol_by_index(index).ok())
                .is_some_and(|it| {
                    it.kind() == SymbolKind::Text && it.name().is_ok_and(|it| foreign.contains(it))
                }),
            _ => functions.contains(&(relocation.addend() as u64)),
        };
        if leads_to_c && tables.iter().any(|table| table.contains(&entry)) {
            entries.push((entry..entry + 8, Landmark::ForeignCall));
        }
    }
    // Other code calls a function of its own binary directly.
    if file.architecture() == Architecture::X86_64 && file.kind() == ObjectKind::Dynamic {
        found.places.extend(entries);
    } else {
        found.has_hidden_code |= !functions.is_empty() || !entries.is_empty();
    }
}
