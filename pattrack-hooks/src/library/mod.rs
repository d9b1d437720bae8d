//! What runs inside a test binary. Each module uses only those above it in this list.
//!
//! - [`model`]: what is known of a run, and who has the turn. It makes no call of the system's.
//! - [`linux`]: libc, the kernel and the processor. It knows nothing of the model.
//! - [`heap`]: the library's own allocator.
//! - [`role`]: whether the hooks are on, and what each thread is to them.
//! - [`run`]: makes real threads do what the model says, and writes the log.
//! - [`process`]: the fork server, libtest's main thread, and fatal signals.
//! - [`shims`]: the functions that the test binary calls, which turn those calls into operations.
//!
//! The library is linked on its own, so the calls that it and its copy of std make are never
//! hooked. It calls no code of the test's, and takes nothing from the test's heap.

mod heap;
mod linux;
mod model;
mod process;
mod role;
mod run;
mod shims;
