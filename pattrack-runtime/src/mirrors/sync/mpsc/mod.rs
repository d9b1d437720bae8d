//! [`std::sync::mpsc`], recorded.
//!
//! Sends and receives on one channel keep their order, and so does finding it empty, full or
//! disconnected. As a key, every end of a channel stands for the channel.

mod channel;
mod ops;
mod receiver;
mod state;

use std::fmt;
use std::panic::Location;
use std::sync::Arc;
pub use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError, TrySendError};

use channel::Channel;
pub use receiver::{IntoIter, Iter, Receiver, TryIter};
use state::{Flavor, Refusal};

use crate::event::{Caller, Value, keys};

/// A channel whose sends never wait.
#[must_use]
#[track_caller]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let (channel, at) = (
        Arc::new(Channel::new(Flavor::Unbounded)),
        Location::caller(),
    );
    let receiver = Receiver::new(Arc::clone(&channel), at);
    (Sender { channel, at }, receiver)
}

/// A channel that holds up to `bound` messages. With 0, each send waits for its receive.
#[must_use]
#[track_caller]
pub fn sync_channel<T>(bound: usize) -> (SyncSender<T>, Receiver<T>) {
    let flavor = match bound {
        0 => Flavor::Rendezvous,
        _ => Flavor::Bounded(bound),
    };
    let (channel, at) = (Arc::new(Channel::new(flavor)), Location::caller());
    let receiver = Receiver::new(Arc::clone(&channel), at);
    (SyncSender { channel, at }, receiver)
}

macro_rules! senders {
    ($($sender:ident)*) => {$(
        #[doc = concat!("[`std::sync::mpsc::", stringify!($sender), "`], recorded.")]
        pub struct $sender<T> {
            channel: Arc<Channel<T>>,
            /// Where it was made. A drop has no location of its own.
            at: Caller,
        }

        impl<T> $sender<T> {
            /// Sends `t` once there is room, or gives it back if the receiver is gone.
            #[track_caller]
            pub fn send(&self, t: T) -> Result<(), SendError<T>> {
                let mut message = Some(t);
                self.channel.send(&mut message, Location::caller());
                match message {
                    None => Ok(()),
                    Some(unsent) => Err(SendError(unsent)),
                }
            }
        }

        impl<T> Clone for $sender<T> {
            #[track_caller]
            fn clone(&self) -> Self {
                self.channel.add_sender();
                Self {
                    channel: Arc::clone(&self.channel),
                    at: Location::caller(),
                }
            }
        }

        impl<T> Drop for $sender<T> {
            fn drop(&mut self) {
                self.channel.drop_sender(self.at);
            }
        }

        impl<T> fmt::Debug for $sender<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($sender)).finish_non_exhaustive()
            }
        }

        keys! {
            [T] $sender<T> => |sender| Value::Object(sender.channel.id());
        }
    )*};
}

senders!(Sender SyncSender);

impl<T> SyncSender<T> {
    /// Sends `t` if that needs no wait.
    #[track_caller]
    pub fn try_send(&self, t: T) -> Result<(), TrySendError<T>> {
        let mut message = Some(t);
        let result = self.channel.try_send(&mut message, Location::caller());
        match (message, result) {
            (None, _) => Ok(()),
            (Some(unsent), Err(Refusal::Full)) => Err(TrySendError::Full(unsent)),
            (Some(unsent), _) => Err(TrySendError::Disconnected(unsent)),
        }
    }
}
