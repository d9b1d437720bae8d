//! The journal, in which a test binary lists what it does to names in the file system.
//!
//! The supervisor reads it after each run, and removes what the run has left. It is a file of its own,
//! and no part of the log, since a run without pattrack keeps one too.

/// The environment variable that has the journal's path.
pub const VARIABLE: &str = "PATTRACK_JOURNAL";

/// What has happened at a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// The file was created there.
    Made,
    /// It got this name too, by a link or by a move.
    Arrived,
    /// It lost the name, by a removal, a move or another's arrival.
    Left,
}

/// What tells a file from all others. Its inode's number is used again once it is gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileIdentity {
    /// That number.
    pub inode: u64,
    /// When it was created, in nanoseconds since 1970, or 0 if the file system does not say.
    pub birth: u64,
}

/// One entry. It is written in one call, so that those of several threads do not mix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    /// What has happened.
    pub change: Change,
    /// To which file, or folder.
    pub file: FileIdentity,
    /// Where, with no symbolic link on the way.
    pub path: &'a [u8],
}

const HEAD: usize = 19;

impl<'a> Entry<'a> {
    /// The bytes that come before its path.
    pub fn head(&self) -> [u8; HEAD] {
        let mut head = [self.change as u8; HEAD];
        head[1..9].copy_from_slice(&self.file.inode.to_le_bytes());
        head[9..17].copy_from_slice(&self.file.birth.to_le_bytes());
        head[17..].copy_from_slice(&(self.path.len() as u16).to_le_bytes());
        head
    }

    /// Takes the first entry from `bytes`, if they start with a whole one.
    pub fn take(bytes: &mut &'a [u8]) -> Option<Self> {
        let (&[change], rest) = bytes.split_first_chunk()?;
        let (&inode, rest) = rest.split_first_chunk()?;
        let (&birth, rest) = rest.split_first_chunk()?;
        let (&length, rest) = rest.split_first_chunk()?;
        let path;
        (path, *bytes) = rest.split_at_checked(u16::from_le_bytes(length).into())?;
        Some(Self {
            change: *[Change::Made, Change::Arrived, Change::Left].get(usize::from(change))?,
            file: FileIdentity {
                inode: u64::from_le_bytes(inode),
                birth: u64::from_le_bytes(birth),
            },
            path,
        })
    }
}
