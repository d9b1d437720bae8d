//! parking_lot's names for each lock and guard.

use std::sync::Arc;

use parking_lot::RawThreadId;

use super::fair::RawFairMutex;
use super::guard::{Exclusive, Guard, Shared, Upgradable};
use super::lock::Lock;
use super::mapped::{Mapped, MappedMut};
use super::raw::{RawMutex, RawRwLock};
use super::reentrant::Reentrant;

type RawReentrant = Reentrant<RawMutex, RawThreadId>;

macro_rules! aliases {
    ($($name:ident [$($parameters:tt)*] = $type:ty;)*) => {$(
        #[doc = concat!("parking_lot's `", stringify!($name), "`, recorded.")]
        pub type $name<$($parameters)*> = $type;
    )*};
}

aliases! {
    Mutex[T] = Lock<RawMutex, T>;
    MutexGuard['a, T] = Guard<&'a Mutex<T>, Exclusive>;
    MappedMutexGuard['a, T] = MappedMut<'a, RawMutex, T>;
    ArcMutexGuard[R, T] = Guard<Arc<Lock<R, T>>, Exclusive>;

    FairMutex[T] = Lock<RawFairMutex, T>;
    FairMutexGuard['a, T] = Guard<&'a FairMutex<T>, Exclusive>;
    MappedFairMutexGuard['a, T] = MappedMut<'a, RawFairMutex, T>;

    ReentrantMutex[T] = Lock<RawReentrant, T>;
    ReentrantMutexGuard['a, T] = Guard<&'a ReentrantMutex<T>, Shared>;
    MappedReentrantMutexGuard['a, T] = Mapped<'a, RawReentrant, T>;
    ArcReentrantMutexGuard[R, G, T] = Guard<Arc<Lock<Reentrant<R, G>, T>>, Shared>;

    RwLock[T] = Lock<RawRwLock, T>;
    RwLockReadGuard['a, T] = Guard<&'a RwLock<T>, Shared>;
    RwLockUpgradableReadGuard['a, T] = Guard<&'a RwLock<T>, Upgradable>;
    RwLockWriteGuard['a, T] = Guard<&'a RwLock<T>, Exclusive>;
    MappedRwLockReadGuard['a, T] = Mapped<'a, RawRwLock, T>;
    MappedRwLockWriteGuard['a, T] = MappedMut<'a, RawRwLock, T>;
    ArcRwLockReadGuard[R, T] = Guard<Arc<Lock<R, T>>, Shared>;
    ArcRwLockUpgradableReadGuard[R, T] = Guard<Arc<Lock<R, T>>, Upgradable>;
    ArcRwLockWriteGuard[R, T] = Guard<Arc<Lock<R, T>>, Exclusive>;
}

macro_rules! constructors {
    ($($name:ident $lock:ident)*) => {$(
        #[doc = concat!("A new, unlocked [`", stringify!($lock), "`].")]
        pub const fn $name<T>(val: T) -> $lock<T> {
            $lock::new(val)
        }
    )*};
}

constructors! {
    const_mutex Mutex
    const_fair_mutex FairMutex
    const_reentrant_mutex ReentrantMutex
    const_rwlock RwLock
}
