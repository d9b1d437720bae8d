//! The handle of a thread that is in no scope.

use std::fmt;
use std::panic::Location;

use super::child::Child;
use super::handle::Thread;

/// [`std::thread::JoinHandle`], recorded.
pub struct JoinHandle<T> {
    pub(super) child: Child<T>,
    pub(super) inner: std::thread::JoinHandle<()>,
}

// SAFETY: as for std's. There is no handle unless `T` is `Send`,
unsafe impl<T> Send for JoinHandle<T> {}
// SAFETY: and a shared one does not reach the result.
unsafe impl<T> Sync for JoinHandle<T> {}

impl<T> JoinHandle<T> {
    /// The thread's handle.
    #[must_use]
    pub fn thread(&self) -> &Thread {
        &self.child.thread
    }

    /// Waits for the thread to end. What follows comes after everything that it did.
    #[track_caller]
    pub fn join(self) -> std::thread::Result<T> {
        self.child.join(|| self.inner.join())
    }

    /// Whether the thread's closure is over. Its thread-locals may not have been dropped yet.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        (self.child).is_finished(Location::caller(), || self.inner.is_finished())
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

#[cfg(unix)]
impl<T> std::os::unix::thread::JoinHandleExt for JoinHandle<T> {
    fn as_pthread_t(&self) -> std::os::unix::thread::RawPthread {
        self.inner.as_pthread_t()
    }

    fn into_pthread_t(self) -> std::os::unix::thread::RawPthread {
        self.inner.into_pthread_t()
    }
}

#[cfg(windows)]
mod windows {
    use std::os::windows::io::{
        AsHandle, AsRawHandle, BorrowedHandle, IntoRawHandle, OwnedHandle, RawHandle,
    };

    use super::JoinHandle;

    impl<T> AsHandle for JoinHandle<T> {
        fn as_handle(&self) -> BorrowedHandle<'_> {
            self.inner.as_handle()
        }
    }

    impl<T> AsRawHandle for JoinHandle<T> {
        fn as_raw_handle(&self) -> RawHandle {
            self.inner.as_raw_handle()
        }
    }

    impl<T> IntoRawHandle for JoinHandle<T> {
        fn into_raw_handle(self) -> RawHandle {
            self.inner.into_raw_handle()
        }
    }

    impl<T> From<JoinHandle<T>> for OwnedHandle {
        fn from(handle: JoinHandle<T>) -> Self {
            handle.inner.into()
        }
    }
}
