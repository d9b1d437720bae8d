//! Makes an event's key of a map's key, knowing only that it is `Hash`.
//!
//! `Borrow` promises that a key and its borrowed forms hash alike, so they have one digest.

use std::hash::{Hash, Hasher};

use crate::event::{Hashed, Value, keys};
use crate::recorder;
use crate::supervised::is_supervised;

pub(super) enum Digest {
    Int(i128),
    Text(String),
    Hash(u64),
}

keys! {
    [] Digest => |digest| match digest {
        Digest::Int(value) => Value::Int(*value),
        Digest::Text(text) => Value::Text(text),
        Digest::Hash(hash) => Value::Hash(*hash),
    };
}

impl Digest {
    /// The integer or the string that `key` hashes as, or else what [`Hashed`] makes of it.
    pub(super) fn of<Q: Hash + ?Sized>(key: &Q) -> Self {
        // Outside a run nothing reads the digest, and `key` is hashed no more often than by std.
        if recorder::with(|recorder| recorder.is_none()) && !is_supervised() {
            return Self::Hash(0);
        }
        let mut seen = Seen::Nothing;
        key.hash(&mut seen);
        seen.readable()
            .unwrap_or_else(|| Self::Hash(Hashed(key).digest()))
    }
}

/// What a key has fed to its hasher so far.
enum Seen {
    Nothing,
    Int(i128),
    Bytes(Vec<u8>),
    /// Bytes, and then the `0xff` that ends a string.
    Text(Vec<u8>),
    More,
}

impl Seen {
    fn readable(self) -> Option<Digest> {
        match self {
            Self::Int(value) => Some(Digest::Int(value)),
            Self::Text(bytes) => String::from_utf8(bytes).ok().map(Digest::Text),
            Self::Nothing | Self::Bytes(_) | Self::More => None,
        }
    }

    fn integer(&mut self, value: Option<i128>) {
        *self = match (&*self, value) {
            (Self::Nothing, Some(value)) => Self::Int(value),
            _ => Self::More,
        };
    }
}

macro_rules! integers {
    ($($method:ident: $type:ty),*) => {$(
        fn $method(&mut self, value: $type) {
            self.integer(Some(value as i128));
        }
    )*};
}

impl Hasher for Seen {
    fn write(&mut self, bytes: &[u8]) {
        *self = match self {
            Self::Nothing => Self::Bytes(bytes.to_vec()),
            _ => Self::More,
        };
    }

    fn write_u8(&mut self, value: u8) {
        match self {
            Self::Bytes(bytes) if value == 0xff => *self = Self::Text(std::mem::take(bytes)),
            _ => self.integer(Some(value.into())),
        }
    }

    fn write_u128(&mut self, value: u128) {
        self.integer(value.try_into().ok());
    }

    integers!(write_u16: u16, write_u32: u32, write_u64: u64, write_usize: usize);
    integers!(write_i8: i8, write_i16: i16, write_i32: i32, write_i64: i64);
    integers!(write_i128: i128, write_isize: isize);

    fn finish(&self) -> u64 {
        0
    }
}
