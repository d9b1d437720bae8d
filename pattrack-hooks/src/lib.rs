//! The hooks of `cargo pattrack`. Use them through that command: this crate's own surface changes
//! with every release.
//!
//! The crate is built in two ways:
//!
//! - As a shared library, with `--cfg pattrack_export`, it is linked into a test binary. The
//!   compiler has turned that binary's atomic operations into calls of `__tsan_atomic*`, and the
//!   linker its calls of libc into calls of `__wrap_*`. The library defines both, and runs the test
//!   under the scheduler.
//! - As an ordinary dependency it defines no such symbol. It gives the supervisor the [`protocol`]
//!   by which to talk to that library.

pub mod executors;
#[cfg_attr(not(pattrack_export), allow(dead_code, unused_imports))]
pub mod memory;
pub mod protocol;

#[cfg(all(
    target_os = "linux",
    target_env = "gnu",
    target_pointer_width = "64",
    target_endian = "little",
    any(
        target_arch = "x86_64",
        target_arch = "aarch64",
        target_arch = "riscv64"
    )
))]
#[cfg_attr(not(pattrack_export), allow(dead_code))]
mod library;

/// Where this crate's source is, for the build script that compiles it into a shared library.
#[doc(hidden)]
pub const MANIFEST_DIR: &str = match option_env!("CARGO_MANIFEST_DIR") {
    Some(folder) => folder,
    None => "",
};

/// Whether the hooks work on a target, given its `target_os`, `target_env` and `target_arch`.
///
/// It must also be little-endian, with pointers of 64 bits.
pub fn supports(os: &str, env: &str, arch: &str) -> bool {
    os == "linux" && env == "gnu" && ["x86_64", "aarch64", "riscv64"].contains(&arch)
}
