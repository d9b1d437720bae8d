//! A standard library with hooks on its atomics, made from the bitcode in the user's own toolchain.
//!
//! std is precompiled, so our flags do not reach it, and its locks would order threads unseen. But
//! each of its rlibs carries its bitcode, and the toolchain's linker can run a pass on that. The
//! result goes into a copy of the rlib, in a sysroot that links to the rest of the toolchain.

mod allocator;
mod archive;
mod cache;
mod error;
mod instrument;

pub(crate) use cache::{Sysroot, Toolchain};
pub(crate) use error::SysrootError;
