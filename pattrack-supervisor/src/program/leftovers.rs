//! Removes the files that a run has left, so that they reach neither the next run nor `cargo test`.
//!
//! Only what the run itself has created is removed, by the journal that its hooks keep. That never
//! includes a file that was there before, under whatever name, or one that has taken such a file's place.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::io::{self, Read, Seek};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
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

    /// Removes what the last run has left, once all its processes have ended. It gives back the folders
    /// that something else has put files in, with their contents.
    ///
    /// That may have been a child of the test's, which keeps no journal. Such a folder must stay whole,
    /// since the test may take it for a sign that all its contents are there.
    pub(super) fn sweep(&self) -> Files {
        let (mut file, mut bytes) = (self.0.as_file(), Vec::new());
        if file.read_to_end(&mut bytes).is_ok_and(|length| length > 0) {
            let _ = file.set_len(0).and_then(|()| file.rewind());
        }
        let mut files = made(&bytes);
        files.retain(|path, file| identity(path) == Some(*file));
        let has_others = |folder: &&PathBuf| {
            let entries = || fs::read_dir(folder).into_iter().flatten().flatten();
            is_folder(folder) && entries().any(|entry| !files.contains_key(&entry.path()))
        };
        let shared = files
            .keys()
            .filter(has_others)
            .flat_map(|it| it.ancestors());
        let shared: HashSet<_> = shared
            .filter(|it| files.contains_key(*it))
            .map(Path::to_owned)
            .collect();
        let is_in_shared =
            |(path, _): &(PathBuf, _)| path.ancestors().any(|it| shared.contains(it));
        let (spared, own) = files.into_iter().partition(is_in_shared);
        Files(own).remove();
        Files(spared)
    }
}

/// Files that a run has made, by their paths.
pub(super) struct Files(BTreeMap<PathBuf, FileIdentity>);

impl Files {
    /// Removes them, but for any folder that then still has something in it.
    pub(super) fn remove(mut self) {
        self.0.retain(|path, file| identity(path) == Some(*file));
        for folder in self.0.keys().filter(|it| is_folder(it)) {
            // The test may have made it read-only.
            if let Some(mode) = folder
                .metadata()
                .ok()
                .map(|it| it.mode())
                .filter(|it| it & 0o700 != 0o700)
            {
                let _ = fs::set_permissions(folder, Permissions::from_mode(mode | 0o700));
            }
        }
        for path in self.0.keys().rev() {
            let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
        }
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        self.sweep();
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

fn is_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|it| it.is_dir())
}
