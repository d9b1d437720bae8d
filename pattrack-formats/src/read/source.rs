//! Bytes that can be read again from the start.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use super::fault::Fault;

/// How far the current play has read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// The bytes read.
    pub done: u64,
    /// The file's size.
    pub total: u64,
}

type Report = Box<dyn FnMut(Progress) + Send>;

pub(super) struct Source {
    file: File,
    /// `total` is fixed at opening, so that a log that is still growing plays the same each time.
    progress: Progress,
    report: Option<Report>,
}

impl Source {
    pub(super) fn open(path: &Path) -> Result<Self, Fault> {
        if path.is_dir() {
            return Err(Fault::new("this is a directory, not a file"));
        }
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file() && metadata.len() > 0 {
            Ok(Self::new(file, metadata.len()))
        } else {
            Self::spool(&mut file)
        }
    }

    pub(super) fn spool(reader: &mut dyn Read) -> Result<Self, Fault> {
        let copied = tempfile::tempfile().and_then(|mut file| {
            let total = io::copy(reader, &mut file)?;
            Ok(Self::new(file, total))
        });
        copied.map_err(|error| Fault::new(format!("cannot copy it to a temporary file: {error}")))
    }

    fn new(file: File, total: u64) -> Self {
        Self {
            file,
            progress: Progress { done: 0, total },
            report: None,
        }
    }

    pub(super) fn on_progress(&mut self, report: Report) {
        self.report = Some(report);
    }

    pub(super) fn rewind(&mut self) -> io::Result<&mut Self> {
        self.file.rewind()?;
        self.progress.done = 0;
        Ok(self)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.progress.total - self.progress.done;
        let count = (&self.file).take(left).read(buffer)?;
        self.progress.done += count as u64;
        if let Some(report) = &mut self.report {
            report(self.progress);
        }
        Ok(count)
    }
}
