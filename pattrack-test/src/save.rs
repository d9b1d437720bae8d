//! The files that a failure leaves behind.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pattrack_formats::native::{self, Header};
use pattrack_formats::report::Report;
use pattrack_formats::{Finding, printable};
use pattrack_runtime::runner::Recording;
use pattrack_search::{Token, hash};

use crate::env::output_folder;
use crate::options::Label;

/// A longer trace would take minutes and gigabytes to save.
const MOST_EVENTS: u64 = 5_000_000;

/// Why a file is missing. The report says so, and goes on.
pub(crate) enum NotSaved {
    Io(PathBuf, io::Error),
    /// The trace has this many events.
    TooLong(u64),
}

impl fmt::Display for NotSaved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(path, error) => {
                let path = path.to_string_lossy();
                write!(f, "{} could not be saved: {error}.", printable(&path))
            }
            Self::TooLong(events) => write!(
                f,
                "The trace was not saved: it has {events} events, and the limit is {MOST_EVENTS}."
            ),
        }
    }
}

/// Writes a file whole or not at all, since another process may be reading or writing it too.
fn write(name: &str, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<PathBuf, NotSaved> {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    let folder = output_folder();
    let path = folder.join(name);
    let (process, count) = (std::process::id(), DRAFTS.fetch_add(1, Relaxed));
    let draft = folder.join(format!(".{process}-{count}.draft"));
    let written = fs::create_dir_all(&folder)
        .and_then(|()| fill(&mut File::create(&draft)?))
        .and_then(|()| fs::rename(&draft, &path));
    match written {
        Ok(()) => Ok(path),
        Err(error) => {
            let _ = fs::remove_file(&draft);
            Err(NotSaved::Io(path, error))
        }
    }
}

/// Saves the trace and the HTML report, and says in the last finding where, or why not.
pub(crate) fn failure(
    label: &Label,
    recording: &mut Recording,
    header: &Header,
    findings: &mut [Finding],
) {
    let title = label.test.as_deref().unwrap_or("check");
    let tame = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
    let name: String = title
        .replace("::", "_")
        .chars()
        .map(tame)
        .take(100)
        .collect();
    let stem = format!("{name}-{:08x}", hash(label.identity.as_bytes()));

    let events: u64 = recording.threads.iter().map(|thread| thread.events).sum();
    let trace = if events > MOST_EVENTS {
        Err(NotSaved::TooLong(events))
    } else {
        let fill = |file: &mut File| native::write(&mut recording.trace, header, file);
        write(&format!("{stem}.pattrack"), fill)
    };
    let report = Report {
        title,
        findings,
        warnings: &[],
    };
    let html = write(&format!("{stem}.html"), |file| report.write_html(file));
    let Some(last) = findings.last_mut() else {
        return;
    };
    match trace {
        Ok(path) => last.set_trace_file(path),
        Err(error) => last.add_note(&error.to_string()),
    }
    match html {
        Ok(path) => last.set_html_file(path),
        Err(error) => last.add_note(&error.to_string()),
    }
}

/// Saves a token that is too long to print, and returns one that stands for it.
pub(crate) fn long_token(token: &Token) -> Result<Token, NotSaved> {
    let (short, name) = token.in_file();
    write(&name, |file| file.write_all(token.encode().as_bytes())).map(|_| short)
}
