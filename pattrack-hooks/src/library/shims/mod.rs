//! The functions that the test binary calls. Each turns its call into operations on the model.
//!
//! A hook that cannot [enter](super::run::Turn::enter) a run does just what the original does.

/// Defines the hook for each function of libc. The body calls the original as `$real()`.
///
/// The supervisor finds these by their exported names, and has the linker redirect calls to them.
macro_rules! wrap {
    ($(
        $(#[$attribute:meta])*
        fn $name:ident($($argument:ident: $type:ty),* $(,)?) -> $output:ty = |$real:pat_param| $body:expr;
    )*) => {$(
        $(#[$attribute])*
        #[cfg_attr(pattrack_export, unsafe(export_name = concat!("__wrap_", stringify!($name))))]
        pub(super) unsafe extern "C" fn $name($($argument: $type),*) -> $output {
            #[allow(clashing_extern_declarations)]
            unsafe extern "C" {
                #[link_name = stringify!($name)]
                fn original($($argument: $type),*) -> $output;
            }
            // SAFETY: these are the arguments that the caller meant for it.
            let $real = move || unsafe { original($($argument),*) };
            $body
        }
    )*};
}

/// Defines hooks that give an `int`, and that never call their originals by name: an older glibc
/// lacks some. Each body may assume what its original asks.
macro_rules! replace {
    ($(fn $name:ident($($argument:ident: $type:ty),*) = $body:expr;)*) => {$(
        #[cfg_attr(pattrack_export, unsafe(export_name = concat!("__wrap_", stringify!($name))))]
        unsafe extern "C" fn $name($($argument: $type),*) -> std::ffi::c_int {
            // SAFETY: that is what the original asks.
            unsafe { $body }
        }
    )*};
}

mod allocation;
mod atomic;
mod awaits;
mod calls;
mod child;
mod computing;
mod cpus;
mod file;
mod futex;
mod io;
mod link;
mod lookup;
mod objects;
mod output;
mod plain;
mod poll;
mod pthread;
mod random;
mod settings;
mod socket;
mod spurious;
mod stat;
mod task;
mod thread;
mod time;
mod timerfd;
mod transfer;

/// The supervisor links this crate too, and must get none of its hooks.
#[test]
fn an_ordinary_build_exports_none() {
    let binary = std::fs::read(std::env::current_exe().unwrap()).unwrap();
    let has_symbol = |parts: [&str; 2]| {
        let name = parts.concat();
        binary
            .split(|&byte| byte == 0)
            .any(|it| it == name.as_bytes())
    };
    assert!(has_symbol(["pattrack_", "peek"]));
    assert!(!has_symbol(["__wrap_", "read"]) && !has_symbol(["__tsan_", "atomic8_load"]));
}
