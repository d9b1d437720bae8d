//! Keeps a run's full blocks: in memory up to a bound, and then in temporary files.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use crate::primitives::lock;

/// Threads spill to different files, so that they seldom wait for one another.
const FILES: usize = 8;

/// A sealed piece of one thread's log.
#[derive(Clone)]
pub(super) enum Block {
    Memory(Arc<Vec<u32>>),
    Disk {
        file: usize,
        start: u64,
        words: usize,
    },
}

pub(crate) struct Store {
    /// How many more words may stay in memory.
    room: AtomicUsize,
    folder: PathBuf,
    files: [Mutex<Spill>; FILES],
    failure: OnceLock<String>,
}

#[derive(Default)]
struct Spill {
    file: Option<File>,
    bytes: Vec<u8>,
}

impl Store {
    /// A store that keeps `memory` bytes, and spills the rest into `folder`.
    pub(crate) fn new(memory: usize, folder: PathBuf) -> Self {
        Self {
            room: AtomicUsize::new(memory / 4),
            folder,
            files: Default::default(),
            failure: OnceLock::new(),
        }
    }

    /// Why part of the logs is lost, if it is.
    pub(crate) fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    pub(super) fn fail(&self, cause: String) {
        self.failure.get_or_init(|| cause);
    }

    /// Empties `words` into a block. Without one, [`failure`](Self::failure) says why.
    pub(super) fn seal(&self, thread: usize, words: &mut Vec<u32>) -> Option<Block> {
        let take = |room: usize| room.checked_sub(words.capacity());
        if self.room.fetch_update(Relaxed, Relaxed, take).is_ok() {
            let fresh = Vec::with_capacity(words.capacity());
            return Some(Block::Memory(Arc::new(std::mem::replace(words, fresh))));
        }
        let block = match self.failure() {
            Some(_) => None,
            None => self
                .spill(thread % FILES, words)
                .map_err(|error| self.fail(self.explain("write", &error)))
                .ok(),
        };
        words.clear();
        block
    }

    fn spill(&self, index: usize, words: &[u32]) -> io::Result<Block> {
        let Spill { file, bytes } = &mut *lock(&self.files[index]);
        let file = match file {
            Some(file) => file,
            None => file.insert(self.create_file()?),
        };
        bytes.resize(words.len() * 4, 0);
        for (slot, word) in bytes.chunks_exact_mut(4).zip(words) {
            slot.copy_from_slice(&word.to_ne_bytes());
        }
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)?;
        Ok(Block::Disk {
            file: index,
            start,
            words: words.len(),
        })
    }

    pub(super) fn load(&self, block: &Block) -> Result<Arc<Vec<u32>>, String> {
        let (index, start, words) = match *block {
            Block::Memory(ref words) => return Ok(Arc::clone(words)),
            Block::Disk { file, start, words } => (file, start, words),
        };
        let Spill { file, bytes } = &mut *lock(&self.files[index]);
        let file = file.as_mut().expect("a block on disk has a file");
        bytes.resize(words * 4, 0);
        file.seek(SeekFrom::Start(start))
            .and_then(|_| file.read_exact(bytes))
            .map_err(|error| self.explain("read back", &error))?;
        let word = |b: &[u8]| u32::from_ne_bytes([b[0], b[1], b[2], b[3]]);
        Ok(Arc::new(bytes.chunks_exact(4).map(word).collect()))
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

    fn explain(&self, action: &str, error: &io::Error) -> String {
        let advice = match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                "The disk is full. Free some space, or point"
            }
            _ => "Point",
        };
        format!(
            "the run is too long to keep in memory, and pattrack could not {action} its log in \
             {}: {error}. {advice} TMPDIR (TMP on Windows) at another folder.",
            self.folder.display()
        )
    }
}
