//! The files that a failure leaves behind.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pattrack_core::trace::Trace;

use crate::native::{self, Header};
use crate::report::Report;
use crate::{Finding, printable};

/// A longer trace would take minutes and gigabytes to save.
const MOST_EVENTS: u64 = 5_000_000;

/// Why a file is missing. The report says so, and goes on.
#[derive(Debug)]
pub enum NotSaved {
    /// The file at this path could not be written.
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

impl std::error::Error for NotSaved {}

/// Writes a file whole or not at all, since another process may be reading or writing it too. Its
/// folder is made if need be.
pub fn write(
    path: PathBuf,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<PathBuf, NotSaved> {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    let folder = path.parent().unwrap_or(Path::new(""));
    let (process, count) = (std::process::id(), DRAFTS.fetch_add(1, Relaxed));
    let draft = folder.join(format!(".{process}-{count}.draft"));
    let written = fs::create_dir_all(folder)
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

/// Where one test's files go.
#[derive(Clone, Copy, Debug)]
pub struct Destination<'a> {
    /// The folder.
    pub folder: &'a Path,
    /// The test's name.
    pub title: &'a str,
    /// What tells it from other tests of that name.
    pub hash: u32,
}

impl Destination<'_> {
    /// Saves a trace of so many `events` and the HTML report, and says in the last finding where,
    /// or why not.
    pub fn save(
        self,
        (trace, events): (&mut dyn Trace, u64),
        header: &Header,
        findings: &mut [Finding],
    ) {
        let tame = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let name = self.title.replace("::", "_");
        let name: String = name.chars().map(tame).take(100).collect();
        let path = |extension| {
            self.folder
                .join(format!("{name}-{:08x}.{extension}", self.hash))
        };

        let trace = match events {
            ..=MOST_EVENTS => write(path("pattrack"), |file| native::write(trace, header, file)),
            _ => Err(NotSaved::TooLong(events)),
        };
        let report = Report {
            title: self.title,
            findings,
            warnings: &[],
        };
        let html = write(path("html"), |file| report.write_html(file));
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
}
