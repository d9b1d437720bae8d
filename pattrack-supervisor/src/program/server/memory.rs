//! Files in memory: the one that is shared with the hooks, and the one that takes a test's output.

use std::ffi::CStr;
use std::fs::File;
use std::io;
use std::ops::Deref;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::fs::FileExt;
use std::ptr::{self, NonNull};

use pattrack_hooks::protocol::Shared;

fn memory_file(name: &CStr) -> io::Result<File> {
    // SAFETY: the name is a C string.
    match unsafe { libc::memfd_create(name.as_ptr(), libc::MFD_CLOEXEC) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: it is a new descriptor.
        fd => Ok(unsafe { File::from_raw_fd(fd) }),
    }
}

/// This process's mapping of the shared memory.
pub(super) struct Memory {
    file: File,
    shared: Shared,
}

impl Memory {
    pub(super) fn new() -> io::Result<Self> {
        let file = memory_file(c"pattrack-log")?;
        file.set_len(Shared::SIZE as u64)?;
        let (access, fd) = (libc::PROT_READ | libc::PROT_WRITE, file.as_raw_fd());
        // SAFETY: it is a new mapping, wherever there is room.
        let start = unsafe {
            libc::mmap(
                ptr::null_mut(),
                Shared::SIZE,
                access,
                libc::MAP_SHARED,
                fd,
                0,
            )
        };
        let start = NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED);
        let start = start.ok_or_else(io::Error::last_os_error)?;
        // SAFETY: the file is new, and is mapped until this is dropped.
        let shared = unsafe { Shared::new(start) };
        Ok(Self { file, shared })
    }

    pub(super) fn fd(&self) -> RawFd {
        self.file.as_raw_fd()
    }
}

impl Deref for Memory {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.shared
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the mapping any more.
        unsafe { libc::munmap(self.shared.as_ptr().cast(), Shared::SIZE) };
    }
}

/// What a test writes to standard output and standard error.
pub(super) struct Output(File);

impl Output {
    /// So much is read of the start and of the end of a long output.
    const PART: u64 = 512 << 10;

    pub(super) fn new() -> io::Result<Self> {
        let file = memory_file(c"pattrack-output")?;
        // SAFETY: it takes a number. Writers then go on from the start once it has been cleared.
        match unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETFL, libc::O_APPEND) } {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(Self(file)),
        }
    }

    pub(super) fn writer(&self) -> io::Result<File> {
        self.0.try_clone()
    }

    pub(super) fn text(&self) -> String {
        let read = |start: u64, length: u64| {
            let mut bytes = vec![0; length as usize];
            let length = self.0.read_at(&mut bytes, start).unwrap_or(0);
            String::from_utf8_lossy(&bytes[..length]).into_owned()
        };
        match self.0.metadata().map_or(0, |it| it.len()) {
            length if length <= 2 * Self::PART => read(0, length),
            length => format!(
                "{}\n[{} bytes of output are left out]\n{}",
                read(0, Self::PART),
                length - 2 * Self::PART,
                read(length - Self::PART, Self::PART)
            ),
        }
    }

    pub(super) fn clear(&self) {
        let _ = self.0.set_len(0);
    }
}
