//! Printing, without the panics of `println!`.

use std::io::{self, ErrorKind, Write};

use pattrack_formats::printable;
use pattrack_formats::report::inert;

use crate::cargo::Progress;
use crate::error::Error;

/// Prints `level: message` on standard error, if that is still possible.
pub(crate) fn diagnostic(level: &str, message: &str) {
    let _ = writeln!(
        io::stderr(),
        "{level}: {}",
        inert(&printable_lines(message))
    );
}

/// Says how the build is being set up, in Cargo's manner.
pub(crate) fn progress(progress: &Progress<'_>, is_quiet: bool) {
    match progress {
        Progress::Instrumenting(_) if is_quiet => {}
        Progress::Instrumenting(stage) => drop(writeln!(io::stderr(), "{:>12} {stage}", "Hooking")),
        Progress::StdAsShipped(error) => diagnostic(
            "warning",
            &format!(
                "the standard library cannot be given hooks: {error}. Tests are searched, but not for \
                 data races, use after free or weak-memory bugs, and std's own locks are no places to \
                 switch."
            ),
        ),
    }
}

/// [`printable`], but for line breaks and tabs.
pub(super) fn printable_lines(text: &str) -> String {
    let lines = text
        .lines()
        .map(|line| printable(&line.replace('\t', "    ")).into_owned());
    lines.collect::<Vec<_>>().join("\n")
}

/// `text` without the sequences that colour it, which loggers print even where no terminal is.
pub(super) fn without_colors(text: &str) -> String {
    let mut parts = text.split("\x1b[");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let rest = part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        match rest.strip_prefix('m') {
            Some(rest) => plain += rest,
            None => plain.extend(["\x1b[", part]),
        }
    }
    plain
}

/// What came of writing. A reader that has gone, as `head` does, is no error: the exit status still
/// gives the verdict.
pub(super) fn written(result: io::Result<()>) -> Result<(), Error> {
    match result {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::Output(error)),
        _ => Ok(()),
    }
}

/// `1 run`, `2 runs`.
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
