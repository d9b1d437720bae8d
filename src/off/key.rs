//! The types that may be keys.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet, VecDeque};
use std::hash::Hash;
use std::num::NonZero;
use std::rc::Rc;
use std::sync::{self, Arc, atomic, mpsc};
use std::thread::Thread;

use super::Id;

/// A value that an event can have as a key.
///
/// An [`Id`] or a wrapper is a key by identity. An integer, a `bool`, a `char` or a string is one
/// by value. [`Hashed`] adapts any other value.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the key of an event",
    note = "use an `Id` field for an identity, or `pattrack::Hashed(&value)` for any `Hash` value"
)]
pub trait Key: Sealed {}

/// Keeps other crates from implementing [`Key`], which has methods with `test` on.
pub trait Sealed {}

/// Makes any `Hash` value a key, by its hash.
#[derive(Clone, Copy, Debug)]
pub struct Hashed<T>(pub T);

macro_rules! keys {
    ($([$($parameters:tt)*] $ty:ty,)*) => {$(
        impl<$($parameters)*> Sealed for $ty {}
        impl<$($parameters)*> Key for $ty {}
    )*};
}

macro_rules! integer_keys {
    ($($ty:ty)*) => {
        keys!($([] $ty, [] NonZero<$ty>,)*);
    };
}

macro_rules! atomic_keys {
    ($($width:literal: $($ty:ident)*,)*) => {$(
        #[cfg(target_has_atomic = $width)]
        keys!($([] atomic::$ty,)*);
    )*};
}

integer_keys!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

atomic_keys! {
    "8": AtomicBool AtomicI8 AtomicU8,
    "16": AtomicI16 AtomicU16,
    "32": AtomicI32 AtomicU32,
    "64": AtomicI64 AtomicU64,
    "ptr": AtomicIsize AtomicUsize,
}

keys! {
    [] Id,
    [] bool,
    [] char,
    [] str,
    [] String,
    [] Cow<'_, str>,
    [T: Hash] Hashed<T>,

    [K: Key + ?Sized] &K,
    [K: Key + ?Sized] &mut K,
    [K: Key + ?Sized] Box<K>,
    [K: Key + ?Sized] Rc<K>,
    [K: Key + ?Sized] Arc<K>,

    // With `test` off, these are the wrappers.
    [T: ?Sized] sync::Mutex<T>,
    [T: ?Sized] sync::RwLock<T>,
    [] sync::Condvar,
    [] sync::Barrier,
    [] sync::Once,
    [T] sync::OnceLock<T>,
    [T, F] sync::LazyLock<T, F>,
    [T] mpsc::Sender<T>,
    [T] mpsc::SyncSender<T>,
    [T] mpsc::Receiver<T>,
    [T] atomic::AtomicPtr<T>,
    [] Thread,
    [T] Vec<T>,
    [T] VecDeque<T>,
    [K, V, S] HashMap<K, V, S>,
    [T, S] HashSet<T, S>,
}

#[cfg(feature = "once_cell")]
keys! {
    [T] once_cell::sync::OnceCell<T>,
    [T, F] once_cell::sync::Lazy<T, F>,
}

#[cfg(feature = "parking_lot")]
keys! {
    [T: ?Sized] parking_lot::Mutex<T>,
    [T: ?Sized] parking_lot::FairMutex<T>,
    [T: ?Sized] parking_lot::ReentrantMutex<T>,
    [T: ?Sized] parking_lot::RwLock<T>,
    [] parking_lot::Condvar,
    [] parking_lot::Once,
}
