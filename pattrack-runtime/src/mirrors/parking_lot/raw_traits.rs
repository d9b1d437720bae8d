//! lock_api's traits, for code that builds its own locks on the raw ones.
//!
//! lock_api's guards lock again behind their holder's back, so nothing that they might call to
//! do that may unwind.

use std::panic::{self, AssertUnwindSafe, Location};
use std::time::{Duration, Instant};

use parking_lot::lock_api::{self, GuardNoSend};

use super::fair::RawFairMutex;
use super::raw::{Raw, RawMutex, RawRwLock, Waiting};
use crate::event::LockMode;
use crate::mirrors::thread::pause::make_way;
use crate::scheduling::Claim;

/// Only an aborted run unwinds `work`, and the thread's next operation will unwind it again.
fn without_unwinding(work: impl FnOnce()) {
    drop(panic::catch_unwind(AssertUnwindSafe(work)));
}

/// Methods by kind, each with the claim or mode that it is about.
macro_rules! methods {
    ($($($words:ident)+;)*) => { $(methods!($($words)+);)* };
    (wait $name:ident $claim:ident $($unsafe:ident)?) => {
        #[track_caller]
        $($unsafe)? fn $name(&self) {
            let at = Location::caller();
            without_unwinding(|| self.relock(Claim::$claim, at));
        }
    };
    (attempt $name:ident $claim:ident $($unsafe:ident)?) => {
        #[track_caller]
        $($unsafe)? fn $name(&self) -> bool {
            self.take(Claim::$claim, Location::caller(), Waiting::NoWait)
        }
    };
    (during $name:ident $claim:ident $($unsafe:ident)?) => {
        #[track_caller]
        $($unsafe)? fn $name(&self, timeout: Duration) -> bool {
            self.take(Claim::$claim, Location::caller(), Waiting::during(timeout))
        }
    };
    (until $name:ident $claim:ident $($unsafe:ident)?) => {
        #[track_caller]
        $($unsafe)? fn $name(&self, timeout: Instant) -> bool {
            self.take(Claim::$claim, Location::caller(), Waiting::until(timeout))
        }
    };
    (unlock $name:ident $mode:ident) => {
        #[track_caller]
        unsafe fn $name(&self) {
            self.give(LockMode::$mode, Location::caller());
        }
    };
    (fair $name:ident $mode:ident) => {
        #[track_caller]
        unsafe fn $name(&self) {
            let at = Location::caller();
            self.give(LockMode::$mode, at);
            without_unwinding(|| make_way(at));
        }
    };
    (downgrade $name:ident $mode:ident) => {
        #[track_caller]
        unsafe fn $name(&self) {
            self.0.downgrade(LockMode::$mode, Location::caller());
        }
    };
}

/// Implements lock_api's traits for a raw lock.
macro_rules! traits {
    ($raw:ty: $($trait:ident { $($items:tt)* })*) => {$(
        // SAFETY: each method takes, changes or gives up the very mode that the trait asks of it.
        unsafe impl lock_api::$trait for $raw { $($items)* }
    )*};
}

macro_rules! basics {
    () => {
        const INIT: Self = Self::NEW;
        type GuardMarker = GuardNoSend;

        #[track_caller]
        fn is_locked(&self) -> bool {
            self.is_held(Location::caller())
        }
    };
}

macro_rules! mutexes {
    ($($raw:ty)*) => {$(
        traits! { $raw:
            RawMutex {
                basics!();
                methods! { wait lock Exclusive; attempt try_lock Exclusive; unlock unlock Exclusive; }
            }
            RawMutexFair {
                methods! { fair unlock_fair Exclusive; }
            }
            RawMutexTimed {
                type Duration = Duration;
                type Instant = Instant;
                methods! { during try_lock_for Exclusive; until try_lock_until Exclusive; }
            }
        }
    )*};
}

mutexes!(RawMutex RawFairMutex);

traits! { RawRwLock:
    RawRwLock {
        basics!();
        methods! {
            wait lock_shared Shared;
            attempt try_lock_shared Shared;
            unlock unlock_shared Shared;
            wait lock_exclusive Exclusive;
            attempt try_lock_exclusive Exclusive;
            unlock unlock_exclusive Exclusive;
        }

        #[track_caller]
        fn is_locked_exclusive(&self) -> bool {
            self.0.is_locked_exclusive(Location::caller())
        }
    }
    RawRwLockFair {
        methods! { fair unlock_shared_fair Shared; fair unlock_exclusive_fair Exclusive; }
    }
    RawRwLockDowngrade {
        methods! { downgrade downgrade Shared; }
    }
    RawRwLockTimed {
        type Duration = Duration;
        type Instant = Instant;
        methods! {
            during try_lock_shared_for Shared;
            until try_lock_shared_until Shared;
            during try_lock_exclusive_for Exclusive;
            until try_lock_exclusive_until Exclusive;
        }
    }
    RawRwLockRecursive {
        methods! { wait lock_shared_recursive Recursive; attempt try_lock_shared_recursive Recursive; }
    }
    RawRwLockRecursiveTimed {
        methods! {
            during try_lock_shared_recursive_for Recursive;
            until try_lock_shared_recursive_until Recursive;
        }
    }
    RawRwLockUpgrade {
        methods! {
            wait lock_upgradable Upgradable;
            attempt try_lock_upgradable Upgradable;
            unlock unlock_upgradable Upgradable;
            wait upgrade Upgrade unsafe;
            attempt try_upgrade Upgrade unsafe;
        }
    }
    RawRwLockUpgradeFair {
        methods! { fair unlock_upgradable_fair Upgradable; }
    }
    RawRwLockUpgradeDowngrade {
        methods! { downgrade downgrade_upgradable Shared; downgrade downgrade_to_upgradable Upgradable; }
    }
    RawRwLockUpgradeTimed {
        methods! {
            during try_lock_upgradable_for Upgradable;
            until try_lock_upgradable_until Upgradable;
            during try_upgrade_for Upgrade unsafe;
            until try_upgrade_until Upgrade unsafe;
        }
    }
}
