//! Removes the files that a run has left, so that they reach neither the next run nor `cargo test`.
//!
//! Only what the run itself has created is removed, by the journal that its hooks keep. That never
//! includes a file that was there before, under whatever name, or one that has taken such a file's place.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::fs;
use std::io::{self, Read, Seek};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::UNIX_EPOCH;

use pattrack_hooks::protocol::journal::{self, Change, Entry, FileIdentity};
use tempfile::NamedTempFile;

/// The journal of one run at a time. It is swept when it is dropped.
pub(super) struct Journal(NamedTempFile);

impl Journal {
    pub(super) fn new() -> io::Result<Self> {
        NamedTempFile::with_prefix("pattrack-journal-").map(Self)
    }

    pub(super) fn give_to(&self, command: &mut Command) {
        command.env(journal::VARIABLE, self.0.path());
    }

    /// Removes what the last run has left, once all its processes have ended. It `had_children` unless
    /// it is known to have started none.
    pub(super) fn sweep(&self, had_children: bool) {
        let (mut file, mut bytes) = (self.0.as_file(), Vec::new());
        if file.read_to_end(&mut bytes).is_ok_and(|length| length > 0) {
            let _ = file.set_len(0).and_then(|()| file.rewind());
            remove(made(&bytes), had_children);
        }
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        self.sweep(true);
    }
}

/// The files that the run of this journal has made and kept, by their last paths.
fn made(mut journal: &[u8]) -> BTreeMap<PathBuf, FileIdentity> {
    let (mut own, mut vacated) = (HashSet::new(), HashSet::new());
    let (mut kept, mut last_left) = (BTreeMap::<PathBuf, _>::new(), BTreeMap::new());
    while let Some(Entry { change, file, path }) = Entry::take(&mut journal) {
        let path = Path::new(OsStr::from_bytes(path));
        own.extend((change == Change::Made).then_some(file));
        if change == Change::Left {
            kept.remove(path);
            last_left.insert(file.inode, path);
            vacated.extend((!own.contains(&file)).then_some(path));
            continue;
        }
        // A folder takes its contents along.
        if let Some(from) = last_left
            .remove(&file.inode)
            .filter(|_| change == Change::Arrived)
        {
            let later = kept.range(from.to_owned()..).map(|it| it.0.clone());
            for old in Vec::from_iter(later.take_while(|it| it.starts_with(from))) {
                let new = path.join(old.strip_prefix(from).unwrap_or(&old));
                let file = kept.remove(&old);
                kept.extend(file.map(|file| (new, file)));
            }
        }
        kept.extend(own.contains(&file).then(|| (path.to_owned(), file)));
    }
    kept.retain(|path, _| !path.ancestors().any(|it| vacated.contains(it)));
    kept
}

fn identity(path: &Path) -> Option<FileIdentity> {
    let status = path.symlink_metadata().ok()?;
    let birth = status
        .created()
        .ok()
        .and_then(|it| it.duration_since(UNIX_EPOCH).ok());
    Some(FileIdentity {
        inode: status.ino(),
        birth: birth.map_or(0, |birth| birth.as_nanos() as u64),
    })
}

fn remove(mut files: BTreeMap<PathBuf, FileIdentity>, had_children: bool) {
    files.retain(|path, file| identity(path) == Some(*file));
    // A child has no journal. A folder that it has helped to fill stays whole, since the test may take
    // that for a sign that all its contents are there.
    let is_shared = |folder: &&PathBuf| {
        let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
        !folder.is_symlink() && entries.any(|entry| !files.contains_key(&entry.path()))
    };
    let shared = files.keys().filter(|it| had_children && is_shared(it));
    let shared: HashSet<&Path> = (shared.flat_map(|it| it.ancestors()))
        .filter(|it| files.contains_key(*it))
        .collect();
    for path in files.keys().rev() {
        if !path.ancestors().any(|it| shared.contains(it)) {
            let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
        }
    }
}
