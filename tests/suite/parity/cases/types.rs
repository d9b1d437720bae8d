//! What the compiler makes of each type.

use std::cell::Cell;
use std::marker::PhantomPinned;
use std::rc::Rc;

use super::once_cell::sync::{Lazy, OnceCell};
use super::sync::{self, atomic, mpsc};
use super::{Log, parking_lot as pl, see_traits, thread};

type NotSend = std::sync::MutexGuard<'static, u8>;
type NotUnwindSafe = &'static mut u8;

/// Sees the traits of each type, with payloads `T` that each lack some.
macro_rules! with_each_payload {
    ($log:ident: $($types:tt)*) => {
        with_each_payload!(@ $log [u8, Rc<u8>, Cell<u8>, NotSend, PhantomPinned, NotUnwindSafe] {
            see_traits!($log: $($types)*);
        });
    };
    (@ $log:ident [$($payload:ty),*] $body:block) => {$({
        type T = $payload;
        $log.0.push(stringify!($payload).into());
        $body
    })*};
}

pub(crate) fn std_traits(log: &mut Log) {
    see_traits! { log:
        sync::Barrier, sync::BarrierWaitResult, sync::Condvar, sync::WaitTimeoutResult,
        sync::Once, sync::OnceState, atomic::AtomicBool, atomic::AtomicU64,
        thread::Builder, thread::Thread, thread::Scope<'static, 'static>,
    }
    with_each_payload! { log:
        sync::Mutex<T>, sync::MutexGuard<'static, T>,
        sync::RwLock<T>, sync::RwLockReadGuard<'static, T>, sync::RwLockWriteGuard<'static, T>,
        sync::OnceLock<T>, sync::LazyLock<T>, sync::LazyLock<u8, T>, atomic::AtomicPtr<T>,
        mpsc::Sender<T>, mpsc::SyncSender<T>, mpsc::Receiver<T>,
        mpsc::Iter<'static, T>, mpsc::TryIter<'static, T>, mpsc::IntoIter<T>,
        thread::JoinHandle<T>, thread::ScopedJoinHandle<'static, T>,
    }
}

pub(crate) fn parking_lot_traits(log: &mut Log) {
    see_traits!(@ log, pl::ArcMutexGuard<pl::RawMutex, NotSend>: Send, Sync);
    see_traits!(@ log, pl::ArcMutexGuard<pl::RawMutex, Cell<u8>>: Send, Sync);
    see_traits!(log: pl::Condvar, pl::WaitTimeoutResult, pl::Once, pl::RawMutex, pl::RawRwLock);
    with_each_payload! { log:
        pl::Mutex<T>, pl::MutexGuard<'static, T>, pl::MappedMutexGuard<'static, T>,
        pl::FairMutex<T>, pl::FairMutexGuard<'static, T>,
        pl::ReentrantMutex<T>, pl::ReentrantMutexGuard<'static, T>,
        pl::MappedReentrantMutexGuard<'static, T>,
        pl::RwLock<T>, pl::RwLockReadGuard<'static, T>, pl::RwLockWriteGuard<'static, T>,
        pl::RwLockUpgradableReadGuard<'static, T>,
        pl::MappedRwLockReadGuard<'static, T>, pl::MappedRwLockWriteGuard<'static, T>,
        pl::ArcRwLockReadGuard<pl::RawRwLock, T>,
        pl::ArcRwLockUpgradableReadGuard<pl::RawRwLock, T>, pl::ArcRwLockWriteGuard<pl::RawRwLock, T>,
    }
}

pub(crate) fn once_cell_traits(log: &mut Log) {
    with_each_payload!(log: OnceCell<T>, Lazy<T>, Lazy<u8, T>);
}

/// Most of this is checked by compiling it.
pub(crate) fn lifetimes(log: &mut Log) {
    macro_rules! covariant {
        ($($long:ty => $short:ty,)*) => {$({
            fn _shorten<'a>(value: $long) -> $short {
                value
            }
        })*};
    }
    covariant! {
        sync::MutexGuard<'static, u8> => sync::MutexGuard<'a, u8>,
        sync::RwLockReadGuard<'static, &'static u8> => sync::RwLockReadGuard<'a, &'a u8>,
        sync::RwLockWriteGuard<'static, u8> => sync::RwLockWriteGuard<'a, u8>,
        mpsc::Iter<'static, u8> => mpsc::Iter<'a, u8>,
        pl::MutexGuard<'static, u8> => pl::MutexGuard<'a, u8>,
        pl::MappedMutexGuard<'static, u8> => pl::MappedMutexGuard<'a, u8>,
        pl::MappedRwLockReadGuard<'static, &'static u8> => pl::MappedRwLockReadGuard<'a, &'a u8>,
    }

    // Each of these is dropped after what it borrows.
    let (mutex, rwlock) = (sync::Mutex::new(None), sync::RwLock::new(None));
    let (once_lock, once_cell) = (sync::OnceLock::new(), OnceCell::new());
    let (pl_mutex, pl_rwlock) = (pl::Mutex::new(None), pl::RwLock::new(None));
    let text = String::from("borrowed");
    log.see((
        mutex.lock().unwrap().insert(&text),
        rwlock.write().unwrap().insert(&text),
    ));
    log.see((once_lock.set(&text), once_cell.set(&text)));
    log.see((
        pl_mutex.lock().insert(&text),
        pl_rwlock.write().insert(&text),
    ));
}
