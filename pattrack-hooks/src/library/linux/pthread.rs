//! What glibc's objects for threads have been set up as. It has no call that tells, and their layouts
//! change with its version. So each attribute is found by making one object with it and one without.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;

use super::c;

/// Room for any of them, or for its attributes.
type Room = [u64; 8];

unsafe extern "C" {
    safe fn pthread_condattr_init(attributes: &mut Room) -> c_int;
    safe fn pthread_condattr_setclock(attributes: &mut Room, clock: c_int) -> c_int;
    safe fn pthread_condattr_setpshared(attributes: &mut Room, is_shared: c_int) -> c_int;
    safe fn pthread_cond_init(object: &mut Room, attributes: &Room) -> c_int;
    safe fn pthread_mutexattr_init(attributes: &mut Room) -> c_int;
    safe fn pthread_mutexattr_setpshared(attributes: &mut Room, is_shared: c_int) -> c_int;
    safe fn pthread_mutex_init(object: &mut Room, attributes: &Room) -> c_int;
    safe fn pthread_rwlockattr_init(attributes: &mut Room) -> c_int;
    safe fn pthread_rwlockattr_setpshared(attributes: &mut Room, is_shared: c_int) -> c_int;
    safe fn pthread_rwlock_init(object: &mut Room, attributes: &Room) -> c_int;
    safe fn sem_init(object: &mut Room, is_shared: c_int, value: u32) -> c_int;
}

#[derive(Clone, Copy)]
pub(crate) enum Attribute {
    /// A mutex that other processes may use. glibc makes every robust one so.
    SharedMutex,
    SharedRwLock,
    SharedCondition,
    SharedSemaphore,
    /// A condition whose deadlines are by `CLOCK_MONOTONIC`.
    MonotonicCondition,
}

impl Attribute {
    fn make(self, is_set: bool) -> Room {
        let (mut object, attributes, value) =
            (Room::default(), &mut Room::default(), is_set.into());
        match self {
            Self::SharedMutex => {
                pthread_mutexattr_init(attributes);
                pthread_mutexattr_setpshared(attributes, value);
                pthread_mutex_init(&mut object, attributes)
            }
            Self::SharedRwLock => {
                pthread_rwlockattr_init(attributes);
                pthread_rwlockattr_setpshared(attributes, value);
                pthread_rwlock_init(&mut object, attributes)
            }
            Self::SharedCondition => {
                pthread_condattr_init(attributes);
                pthread_condattr_setpshared(attributes, value);
                pthread_cond_init(&mut object, attributes)
            }
            Self::MonotonicCondition => {
                pthread_condattr_init(attributes);
                pthread_condattr_setclock(
                    attributes,
                    if is_set {
                        c::CLOCK_MONOTONIC
                    } else {
                        c::CLOCK_REALTIME
                    },
                );
                pthread_cond_init(&mut object, attributes)
            }
            Self::SharedSemaphore => sem_init(&mut object, value, 0),
        };
        object
    }

    /// # Safety
    ///
    /// `object` is of the kind that has this attribute.
    pub(crate) unsafe fn is_set(self, object: *const c_void) -> bool {
        static BITS: [OnceLock<(usize, u64)>; 5] = [const { OnceLock::new() }; 5];
        let &(word, bits) = BITS[self as usize].get_or_init(|| {
            let changes = self
                .make(true)
                .into_iter()
                .zip(self.make(false))
                .map(|(on, off)| on & !off);
            changes.enumerate().find(|it| it.1 != 0).unwrap_or_default()
        });
        // SAFETY: the caller's. Other bits of the word may change, but these do not.
        unsafe { object.cast::<u64>().add(word).read_volatile() & bits != 0 }
    }
}

#[test]
fn each_attribute_is_told_from_the_default() {
    use Attribute::*;
    for attribute in [
        SharedMutex,
        SharedRwLock,
        SharedCondition,
        SharedSemaphore,
        MonotonicCondition,
    ] {
        for is_set in [false, true] {
            // SAFETY: it is an object of that kind.
            let found = unsafe { attribute.is_set(attribute.make(is_set).as_ptr().cast()) };
            assert_eq!(found, is_set);
        }
    }
}
