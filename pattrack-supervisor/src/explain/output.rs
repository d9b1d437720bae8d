//! Reading what a failing run printed.

use crate::program::Panic;

/// What the standard library and libc begin with when they say why they abort.
const ABORTS: [&str; 9] = [
    "fatal runtime error",
    "thread caused non-unwinding panic",
    "memory allocation of",
    "free(): ",
    "malloc(): ",
    "realloc(): ",
    "munmap_chunk(): ",
    "double free",
    "corrupted ",
];

/// Why the process aborted, if it said.
pub(super) fn abort_message(output: &str) -> Option<&str> {
    let mut last = output.lines().rev().take(5);
    last.find(|line| is_abort(line))
}

fn is_abort(line: &str) -> bool {
    ABORTS.iter().any(|start| line.starts_with(start))
}

/// `output` without what the panic hook printed of `panics`, or why the process aborted, since the
/// report has those.
pub(super) fn without_panics(output: &str, panics: &[Panic]) -> String {
    let mut output = output.to_owned();
    for panic in panics {
        let Some(location) = &panic.location else {
            continue;
        };
        let text = format!(" panicked at {location}:\n{}\n", panic.message);
        if let Some(middle) = output.find(&text) {
            let start = output[..middle].rfind("\nthread '").unwrap_or(0);
            output.replace_range(start..middle + text.len(), "");
        }
    }
    let lines = output.split_inclusive('\n');
    lines
        .filter(|line| !line.starts_with("note: run with `RUST_BACKTRACE=1`") && !is_abort(line))
        .collect()
}
