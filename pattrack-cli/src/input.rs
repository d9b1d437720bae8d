//! Opening the trace that a command names.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use pattrack_formats::read::{Progress, TraceFile};

use crate::error::Result;

/// A command that ends sooner shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(400);

pub(crate) const TRACE_HELP: &str =
    "The trace: text, RapidBin or native, gzipped or not. `-` is standard input";

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Opens the trace at `path`. Drop it before printing, which clears its progress bar.
pub(crate) fn open(path: &Path) -> Result<TraceFile> {
    let mut trace = if is_standard_stream(path) {
        TraceFile::from_reader("standard input", &mut io::stdin().lock())?
    } else {
        TraceFile::open(path)?
    };
    if io::stderr().is_terminal() {
        trace.on_progress(progress_bar()?);
    }
    Ok(trace)
}

fn progress_bar() -> Result<impl FnMut(Progress) + Send> {
    let style = ProgressStyle::with_template("pass {msg} [{wide_bar}] {bytes} of {total_bytes}")?
        .progress_chars("=> ");
    let started = Instant::now();
    let (mut bar, mut pass, mut last) = (None, 1, 0);
    Ok(move |Progress { done, total }| {
        pass += u32::from(done < last);
        last = done;
        if started.elapsed() >= PATIENCE {
            let bar: &ProgressBar = bar.get_or_insert_with(|| {
                let bar = ProgressBar::new(total).with_style(style.clone());
                bar.with_finish(ProgressFinish::AndClear)
            });
            bar.set_message(pass.to_string());
            bar.set_position(done);
        }
    })
}
