//! Plain reads and writes, as LLVM's `tsan` pass calls them. They are no places to switch.

use std::ffi::{c_int, c_void};

use crate::library::run::{is_settled, watch};
use crate::protocol::AccessKind::{self, Read, Write};

#[inline(never)]
fn check(address: usize, size: usize, kind: AccessKind) {
    watch(|watcher| watcher.access(address..address.saturating_add(size), kind));
}

macro_rules! hooks {
    ($($size:literal: $module:ident,)*) => {$(
        mod $module {
            use super::*;

            hooks!(@checked $size, Read, read, unaligned_read);
            hooks!(@checked $size, Write, write, unaligned_write);
            hooks!(@volatile $size, volatile_read, unaligned_volatile_read);
            hooks!(@volatile $size, volatile_write, unaligned_volatile_write);
        }
    )*};
    (@checked $size:literal, $kind:ident, $($name:ident),*) => {$(
        #[cfg_attr(pattrack_export, unsafe(export_name = concat!("__tsan_", stringify!($name), $size)))]
        extern "C" fn $name(address: usize) {
            if !is_settled(address, $size, $kind) {
                check(address, $size, $kind);
            }
        }
    )*};
    (@volatile $size:literal, $($name:ident),*) => {$(
        /// Code that races on purpose, as crossbeam's does, makes its accesses volatile.
        #[cfg_attr(pattrack_export, unsafe(export_name = concat!("__tsan_", stringify!($name), $size)))]
        extern "C" fn $name(_address: usize) {}
    )*};
}

hooks! {
    1: size_1,
    2: size_2,
    4: size_4,
    8: size_8,
    16: size_16,
}

/// The pass replaces the copy with this call. Unoptimised code moves nearly every value so.
#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_memmove"))]
unsafe extern "C" fn memmove(to: *mut c_void, from: *const c_void, size: usize) -> *mut c_void {
    let (source, target) = (from as usize, to as usize);
    if !is_settled(source, size, Read) {
        check(source, size, Read);
    }
    if !is_settled(target, size, Write) {
        check(target, size, Write);
    }
    // SAFETY: the program was about to do that itself.
    unsafe { to.copy_from(from, size) };
    to
}

#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_memcpy"))]
unsafe extern "C" fn memcpy(to: *mut c_void, from: *const c_void, size: usize) -> *mut c_void {
    // SAFETY: it asks less.
    unsafe { memmove(to, from, size) }
}

#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_memset"))]
unsafe extern "C" fn memset(to: *mut c_void, byte: c_int, size: usize) -> *mut c_void {
    if !is_settled(to as usize, size, Write) {
        check(to as usize, size, Write);
    }
    // SAFETY: the program was about to do that itself.
    unsafe { to.write_bytes(byte as u8, size) };
    to
}
