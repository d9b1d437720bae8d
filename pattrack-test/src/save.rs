//! The files that a failure leaves behind.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pattrack_formats::native::{self, Header};
use pattrack_formats::report::Report;
use pattrack_formats::{Finding, printable};
use pattrack_runtime::runner::Recording;

use crate::check::Label;
use crate::env::output_folder;
use crate::hash::hash;

/// A longer trace would take minutes and gigabytes to save.
const MOST_EVENTS: u64 = 5_000_000;

/// Writes a file whole or not at all, since another process may be reading or writing it too.
fn write(name: &str, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<PathBuf, String> {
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
            Err(format!("{} could not be saved: {error}.", show(&path)))
        }
    }
}

fn show(path: &Path) -> String {
    printable(&path.to_string_lossy()).into_owned()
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
        Err(format!(
            "The trace was not saved: it has {events} events, and the limit is {MOST_EVENTS}."
        ))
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
        Err(note) => last.add_note(&note),
    }
    match html {
        Ok(path) => last.set_html_file(path),
        Err(note) => last.add_note(&note),
    }
}

fn token_file(number: u32) -> String {
    format!("{number:08x}.replay")
}

/// Saves a token that is too long to print, and returns its file's number.
pub(crate) fn long_token(token: &str) -> Result<u32, String> {
    let number = hash(token.as_bytes());
    write(&token_file(number), |file| file.write_all(token.as_bytes())).map(|_| number)
}

pub(crate) fn load_long_token(number: u32) -> Result<String, String> {
    let path = output_folder().join(token_file(number));
    fs::read_to_string(&path).map_err(|error| {
        format!(
            "the replay token stands for a long schedule in {}, which could not be read: {error}. \
             Copy that file from where the test failed.",
            show(&path)
        )
    })
}
