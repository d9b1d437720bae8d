//! Keeps a run's full blocks: in memory up to a bound, and then in temporary files.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock};

use super::error::LogError;
use crate::primitives::lock;

/// Threads spill to different files, so that they seldom wait for one another.
const FILES: usize = 8;

/// A sealed piece of one thread's log.
#[derive(Clone)]
pub(super) enum Block {
    Memory(Arc<Vec<u8>>),
    Disk { file: usize, start: u64, len: usize },
}

pub(crate) struct Store {
    /// How many more bytes may stay in memory.
    room: AtomicUsize,
    folder: PathBuf,
    files: [Mutex<Option<File>>; FILES],
    failure: OnceLock<LogError>,
}

impl Store {
    /// A store that keeps `memory` bytes, and spills the rest into `folder`.
    pub(crate) fn new(memory: usize, folder: PathBuf) -> Self {
        Self {
            room: AtomicUsize::new(memory),
            folder,
            files: Default::default(),
            failure: OnceLock::new(),
        }
    }

    /// Why part of the logs is lost, if it is.
    pub(super) fn failure(&self) -> Option<&LogError> {
        self.failure.get()
    }

    pub(super) fn fail(&self, cause: LogError) {
        self.failure.get_or_init(|| cause);
    }

    /// Empties `bytes` into a block. Without one, [`failure`](Self::failure) says why.
    pub(super) fn seal(&self, thread: usize, bytes: &mut Vec<u8>) -> Option<Block> {
        let take = |room: usize| room.checked_sub(bytes.capacity());
        if self.room.fetch_update(Relaxed, Relaxed, take).is_ok() {
            let fresh = Vec::with_capacity(bytes.capacity());
            return Some(Block::Memory(Arc::new(std::mem::replace(bytes, fresh))));
        }
        let block = match self.failure() {
            Some(_) => None,
            None => self
                .spill(thread % FILES, bytes)
                .map_err(|error| self.fail(LogError::Write(self.folder.clone(), error.into())))
                .ok(),
        };
        bytes.clear();
        block
    }

    fn spill(&self, index: usize, bytes: &[u8]) -> io::Result<Block> {
        let file = &mut *lock(&self.files[index]);
        let file = match file {
            Some(file) => file,
            None => file.insert(self.create_file()?),
        };
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)?;
        Ok(Block::Disk {
            file: index,
            start,
            len: bytes.len(),
        })
    }

    pub(super) fn load(&self, block: &Block) -> Result<Arc<Vec<u8>>, LogError> {
        let (index, start, mut bytes) = match *block {
            Block::Memory(ref bytes) => return Ok(Arc::clone(bytes)),
            Block::Disk { file, start, len } => (file, start, vec![0; len]),
        };
        let mut file = lock(&self.files[index]);
        let file = file.as_mut().expect("a block on disk has a file");
        file.seek(SeekFrom::Start(start))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|error| LogError::Read(self.folder.clone(), error.into()))?;
        Ok(Arc::new(bytes))
    }

    /// A private file that goes away when it is closed, even if the process is killed.
    fn create_file(&self) -> io::Result<File> {
        static CREATED: AtomicU64 = AtomicU64::new(0);
        let mut options = OpenOptions::new();
        options.read(true).write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        #[cfg(windows)]
        {
            const DELETE_ON_CLOSE: u32 = 0x0400_0000;
            std::os::windows::fs::OpenOptionsExt::custom_flags(&mut options, DELETE_ON_CLOSE);
        }
        loop {
            let (process, count) = (std::process::id(), CREATED.fetch_add(1, Relaxed));
            let path = self.folder.join(format!("pattrack-{process}-{count}.log"));
            match options.open(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                Ok(file) if cfg!(unix) => return std::fs::remove_file(path).map(|()| file),
                other => return other,
            }
        }
    }
}
