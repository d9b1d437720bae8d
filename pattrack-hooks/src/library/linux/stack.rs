//! Where a thread's stack is.

use std::ffi::{c_int, c_void};
use std::ops::Range;

use super::c;

unsafe extern "C" {
    safe fn pthread_self() -> c::Pthread;
    fn pthread_getattr_np(thread: c::Pthread, attributes: *mut c_void) -> c_int;
    fn pthread_attr_getstack(
        attributes: *const c_void,
        start: &mut usize,
        size: &mut usize,
    ) -> c_int;
    fn pthread_attr_destroy(attributes: *mut c_void) -> c_int;
}

/// The memory of the calling thread's stack, in which glibc also puts its thread-locals.
pub(crate) fn own_stack() -> Range<usize> {
    let (mut attributes, mut start, mut size) = ([0_u64; 8], 0, 0);
    let attributes = attributes.as_mut_ptr().cast();
    // SAFETY: that is as large as any `pthread_attr_t`, and is used only once it has been set.
    unsafe {
        if pthread_getattr_np(pthread_self(), attributes) == 0 {
            pthread_attr_getstack(attributes, &mut start, &mut size);
            pthread_attr_destroy(attributes);
        }
    }
    start..start + size
}
