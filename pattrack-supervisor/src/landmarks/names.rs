//! What the name of a symbol says of it.

use pattrack_hooks::protocol::Landmark;

/// Parts of the paths of the statics that std keeps for itself: the table of stacks, whose lock each
/// thread takes as it starts and ends, the lock that a panic prints under, some counters, and what it has learnt of the system.
const BOOKKEEPING: [&str; 11] = [
    "::backtrace::lock::",
    "::stack_overflow::",
    "::new::COUNTER",
    "::GLOBAL_PANIC_COUNT",
    "::OUTPUT_CAPTURE_USED",
    "::main_thread::MAIN",
    "}::MIN",
    "::min_stack",
    "::DLSYM",
    "::getrandom::",
    "::STATX_SAVED_STATE",
];

/// The path of a function or static of Rust's, less the bracket that a method's begins with.
fn path(symbol: &str) -> String {
    let path = addr2line::demangle_auto(symbol.into(), None);
    path.trim_start_matches('<').to_owned()
}

/// Whether Rust has mangled it. C++ has the same prefix as Rust's older scheme, but no hash.
pub(super) fn is_rust(symbol: &str) -> bool {
    symbol.starts_with("_R") || (symbol.starts_with("_ZN") && symbol.contains("17h"))
}

/// Whether it is what Rust allocates with in a program that has no `#[global_allocator]`.
pub(super) fn is_default_allocator(symbol: &str) -> bool {
    symbol.ends_with("__rdl_alloc")
}

pub(super) fn of_static(symbol: &str) -> Option<Landmark> {
    let path = symbol.contains("3std").then(|| path(symbol))?;
    let is_kept = path.starts_with("std::") && BOOKKEEPING.iter().any(|it| path.contains(it));
    is_kept.then_some(Landmark::Bookkeeping)
}

pub(super) fn of_function(symbol: &str) -> Option<Landmark> {
    // Most symbols have none of these, and demangling is slow.
    let parts = ["3std", "std..", "4sync", "..sync..", "4test"];
    let path = parts
        .iter()
        .any(|it| symbol.contains(it))
        .then(|| path(symbol))?;
    if path.starts_with("core::sync::atomic::") {
        return Some(
            match path.contains("::atomic_compare_exchange_weak") && cfg!(target_arch = "x86_64") {
                true => Landmark::WeakExchange,
                false => Landmark::AtomicApi,
            },
        );
    }
    let is_std = ["std::", "alloc::sync::", "test::run_test"]
        .iter()
        .any(|it| path.starts_with(it));
    is_std.then_some(Landmark::Std)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_of_rusts_schemes_are_understood() {
        let weak = "_ZN4core4sync6atomic28atomic_compare_exchange_weak17h0123456789abcdefE";
        assert_eq!(
            of_function(weak) == Some(Landmark::WeakExchange),
            cfg!(target_arch = "x86_64")
        );
        assert_eq!(
            of_function("_RNvNtNtCs1_4core4sync6atomic5fence"),
            Some(Landmark::AtomicApi)
        );
        assert_eq!(
            of_function("_RNvNtCs1_3std6thread4park"),
            Some(Landmark::Std)
        );
        assert_eq!(of_function("_RNvNtCs1_5tokio4sync4wake"), None);
        assert!(is_rust(weak) && !is_rust("_ZN5queue4pushEv") && !is_rust("sqlite3_step"));
    }

    #[test]
    fn the_locks_that_a_test_can_race_on_are_no_bookkeeping() {
        let of = |module: &str, name: &str| {
            of_static(&format!(
                "_RNvNtCs1_3std{}{module}{}{name}",
                module.len(),
                name.len()
            ))
        };
        assert_eq!(of("stack_overflow", "LOCK"), Some(Landmark::Bookkeeping));
        assert_eq!(
            [
                of("env", "ENV_LOCK"),
                of("panicking", "HOOK"),
                of("stdio", "STDOUT")
            ],
            [None; 3]
        );
    }
}
