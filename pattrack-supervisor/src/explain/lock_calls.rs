//! Recognising a lock's operations in a stack.
//!
//! Every guard of std goes through one of two private types, and every guard of parking_lot or
//! dashmap through `lock_api`'s traits, so those few functions are all that must be known.

use pattrack_core::trace::{LockMode, ObjectKind, Role};
use pattrack_formats::{Frame, Stack};

/// A call that takes, converts or gives up a lock.
#[derive(Clone, Copy)]
pub(super) struct LockCall {
    /// The index of its frame.
    pub(super) frame: usize,
    pub(super) kind: ObjectKind,
    pub(super) role: Role,
    /// Whether it may return without the lock.
    pub(super) may_fail: bool,
}

/// The outermost such call in `stack`.
pub(super) fn lock_call(stack: &Stack) -> Option<LockCall> {
    stack.0.iter().enumerate().find_map(|(index, frame)| {
        let (owner, method) = frame.type_and_method();
        let is_raw = frame.function.contains(" as lock_api::") && frame.function.contains("::Raw");
        let kind = match owner.filter(|_| is_raw || is_in_sys(frame))? {
            _ if is_raw && frame.function.contains("::RawRwLock") => ObjectKind::RwLock,
            _ if is_raw => ObjectKind::Mutex,
            "Mutex" => ObjectKind::Mutex,
            "RwLock" => ObjectKind::RwLock,
            _ => return None,
        };
        let tried = method.strip_prefix("try_");
        Some(LockCall {
            frame: index,
            kind,
            role: role(tried.unwrap_or(method))?,
            may_fail: tried.is_some(),
        })
    })
}

/// Whether `stack` is in a wait of std's `Condvar`, which gives up its mutex.
pub(super) fn is_in_condvar(stack: &Stack) -> bool {
    let waits = |frame: &Frame| frame.type_and_method().0 == Some("Condvar");
    (stack.0.iter()).any(|frame| frame.function.contains("std::sync::") && waits(frame))
}

fn is_in_sys(frame: &Frame) -> bool {
    frame
        .function
        .trim_start_matches('<')
        .starts_with("std::sys::")
}

fn role(method: &str) -> Option<Role> {
    use LockMode::{Exclusive, Shared, Upgradable};
    let suffixes = ["_for", "_until", "_fair", "_recursive"];
    let method = suffixes
        .iter()
        .fold(method, |it, suffix| it.trim_end_matches(suffix));
    Some(match method {
        "lock" | "write" | "lock_exclusive" => Role::Acquire(Exclusive),
        "read" | "lock_shared" => Role::Acquire(Shared),
        "lock_upgradable" => Role::Acquire(Upgradable),
        "upgrade" => Role::Convert(Exclusive),
        "downgrade" | "downgrade_upgradable" => Role::Convert(Shared),
        "downgrade_to_upgradable" => Role::Convert(Upgradable),
        _ if method.contains("unlock") => Role::Release,
        _ => return None,
    })
}
