//! Printing, without the panics of `println!`.

use std::io::{self, BufWriter, ErrorKind, Write};

use pattrack_formats::printable;

use crate::error::Result;

/// Runs `write` on standard output.
///
/// A reader that has gone, as `head` does, is no error: the exit status still gives the verdict.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        Err(error) if error.raw_os_error().is_some() => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        written => Ok(written?),
    }
}

/// Prints `level: message` on standard error, if that is still possible.
pub(crate) fn diagnostic(level: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{level}: {}", printable_lines(message));
}

/// [`printable`], but for the line breaks.
pub(crate) fn printable_lines(text: &str) -> String {
    let lines: Vec<_> = text.split('\n').map(printable).collect();
    lines.join("\n")
}

/// `1 event`, `2 events`.
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
