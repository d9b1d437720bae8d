//! What runs inside a test binary. Each module uses only those above it in this list.
//!
//! - [`sys`]: libc, the kernel and the processor.
//! - [`heap`]: the library's own allocator.
//! - [`state`]: whether the hooks are on, and what each thread is to them.
//! - [`run`]: one run, with its scheduler, its log and the passing of the turn.
//! - [`process`]: the fork server, libtest's main thread, and fatal signals.
//! - [`hooks`]: the functions that the test binary calls.
//!
//! The library is linked on its own, so the calls that it and its copy of std make are never
//! hooked. It calls no code of the test's, and takes nothing from the test's heap.

mod heap;
mod hooks;
mod process;
mod run;
mod state;
mod sys;
