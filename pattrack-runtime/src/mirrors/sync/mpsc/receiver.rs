//! The receiving end, and its iterators.

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;
use std::panic::{Location, RefUnwindSafe};
use std::sync::Arc;
use std::sync::mpsc::{RecvError, RecvTimeoutError, TryRecvError};
use std::time::Duration;

use super::channel::Channel;
use crate::event::{Caller, Value, caller_or, keys};
use crate::scheduling::Timer;

/// [`std::sync::mpsc::Receiver`], recorded.
pub struct Receiver<T> {
    channel: Arc<Channel<T>>,
    /// Where it was made. A drop has no location of its own.
    at: Caller,
    not_sync: PhantomData<Cell<()>>,
}

impl<T> RefUnwindSafe for Receiver<T> {}

/// The message that `attempt` gets.
fn receive<T, E>(attempt: impl FnOnce(&mut Option<T>) -> Result<(), E>) -> Result<T, E> {
    let mut message = None;
    match (attempt(&mut message), message) {
        (Err(error), _) => Err(error),
        (Ok(()), Some(message)) => Ok(message),
        (Ok(()), None) => unreachable!("a receive that succeeds gives a message"),
    }
}

impl<T> Receiver<T> {
    pub(super) fn new(channel: Arc<Channel<T>>, at: Caller) -> Self {
        Self {
            channel,
            at,
            not_sync: PhantomData,
        }
    }

    /// Takes a message if that needs no wait.
    #[track_caller]
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        let at = Location::caller();
        receive(|message| self.channel.try_recv(message, at))
    }

    /// Waits for a message, or until every sender is gone.
    #[track_caller]
    pub fn recv(&self) -> Result<T, RecvError> {
        let at = Location::caller();
        receive(|message| self.channel.recv(message, at, None).map_err(|_| RecvError))
    }

    /// The same, for at most `timeout`.
    #[track_caller]
    pub fn recv_timeout(&self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        let at = Location::caller();
        receive(|message| self.channel.recv(message, at, Timer::after(timeout)))
    }

    /// Every message, until every sender is gone.
    #[track_caller]
    pub fn iter(&self) -> Iter<'_, T> {
        let at = caller_or(self.at);
        Iter { rx: self, at }
    }

    /// The messages that need no wait.
    #[track_caller]
    pub fn try_iter(&self) -> TryIter<'_, T> {
        let at = caller_or(self.at);
        TryIter { rx: self, at }
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.channel.drop_receiver(self.at);
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").finish_non_exhaustive()
    }
}

keys! {
    [T] Receiver<T> => |receiver| Value::Object(receiver.channel.id());
}

macro_rules! iterators {
    ($($name:ident $(<$a:lifetime>)? ($rx:ty) |$channel:ident, $message:ident, $at:ident| $next:expr;)*) => {$(
        #[doc = concat!("[`std::sync::mpsc::", stringify!($name), "`], recorded.")]
        pub struct $name<$($a,)? T $(: $a)?> {
            rx: $rx,
            /// Where it was made. The caller of `next` is often an adapter inside std.
            at: Caller,
        }

        impl<$($a,)? T> Iterator for $name<$($a,)? T> {
            type Item = T;

            fn next(&mut self) -> Option<T> {
                let ($channel, $at) = (&self.rx.channel, self.at);
                let mut $message = None;
                let _ = $next;
                $message
            }
        }

        impl<$($a,)? T: fmt::Debug> fmt::Debug for $name<$($a,)? T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("rx", &self.rx).finish()
            }
        }
    )*};
}

iterators! {
    Iter<'a> (&'a Receiver<T>) |channel, slot, at| channel.recv(&mut slot, at, None);
    TryIter<'a> (&'a Receiver<T>) |channel, slot, at| channel.try_recv(&mut slot, at);
    IntoIter (Receiver<T>) |channel, slot, at| channel.recv(&mut slot, at, None);
}

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    #[track_caller]
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    #[track_caller]
    fn into_iter(self) -> IntoIter<T> {
        let at = caller_or(self.at);
        IntoIter { rx: self, at }
    }
}
