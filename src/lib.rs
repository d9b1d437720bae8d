//! Concurrency testing on real threads, with plain `cargo test`.
//!
//! Name an order of events that must never happen. A [`pattern_test`] fails if *any equivalent
//! reordering* of its run has that order, even though the run itself was fine. Steered re-runs then
//! reproduce it, and find the races, panics and deadlocks that locks hide.
//!
//! ```test_harness
//! use pattrack::sync::Mutex;
//! use pattrack::{Id, event, thread};
//!
//! #[derive(Default)]
//! struct File {
//!     id: Id,
//!     closed: Mutex<bool>,
//! }
//!
//! impl File {
//!     fn write(&self) {
//!         let closed = self.closed.lock().unwrap();
//!         if !*closed {
//!             event!(write(self.id));
//!         }
//!     }
//!
//!     fn close(&self) {
//!         let mut closed = self.closed.lock().unwrap();
//!         *closed = true;
//!         event!(close(self.id));
//!     }
//! }
//!
//! #[cfg(test)]
//! #[pattrack::pattern_test(forbid = "close(f) -> write(f)")]
//! fn no_write_after_close() {
//!     let file = File::default();
//!     thread::scope(|s| {
//!         s.spawn(|| file.write());
//!         s.spawn(|| file.close());
//!     });
//! }
//! ```
//!
//! # The parts
//!
//! - [`sync`] and [`thread`] mirror std, and record what orders the threads. [`context`] does the
//!   same for the tasks of a pool.
//! - [`event!`] and [`traced`] record what your code does, keyed by an [`Id`] or another [`Key`].
//! - [`pattern!`] names a pattern, and [`protocol!`] has every test that links your library check it.
//! - [`collections`] and [`protocols`] are ready-made events and patterns.
//!
//! # Without the attribute
//!
//! A `Check` gives back an `Outcome`, where the attribute panics. These two and the types in their
//! methods exist only with `test` on.
//!
//! ```
//! use pattrack::{Check, Id, event, thread};
//!
//! let outcome = Check::new().forbid("close(f) -> write(f)").run(|| {
//!     let (log, data) = (Id::new(), Id::new());
//!     thread::scope(|s| {
//!         s.spawn(|| event!(write(log)));
//!         s.spawn(|| event!(write(data)));
//!         event!(close(data));
//!     });
//! });
//! assert!(!outcome.passed());
//! let steps = outcome.violations()[0].steps();
//! assert_eq!(steps[1].thread(), "thread 2");
//! ```
//!
//! # On a pool
//!
//! A pool's threads are not the test's, so wrap each task in the test's [`context`].
//!
//! ```
//! use pattrack::{Check, context, event};
//!
//! let outcome = Check::new().forbid("close -> write").run(|| {
//!     let context = context();
//!     rayon::join(context.wrap(|| event!(write)), context.wrap(|| event!(close)));
//! });
//! assert_eq!(outcome.violations()[0].pattern(), Some("close -> write"));
//! ```
//!
//! # Features
//!
//! | Feature | Effect |
//! |---|---|
//! | `test` | Turns recording on. Enable it under `[dev-dependencies]` only. Without it, the wrappers are the original types and the macros emit no code. |
//! | `parking_lot`, `once_cell` | Add a module that mirrors the crate of that name. |
//! | `loom` | Adds the exhaustive mode, `#[pattern_test(loom)]`. It implies `test`. |
//!
//! The manual is in the `docs` folder of the repository and of this package.

#![forbid(unsafe_code)]

// The macros' expansions name the crate, here as anywhere else.
extern crate self as pattrack;

#[doc(hidden)]
#[path = "support.rs"]
pub mod __private;
pub mod collections;
mod macros;
#[cfg(not(feature = "test"))]
mod off;
pub mod protocols;

#[cfg(not(feature = "test"))]
pub use std::{sync, thread};

#[cfg(all(feature = "once_cell", not(feature = "test")))]
pub use once_cell;
#[cfg(all(feature = "parking_lot", not(feature = "test")))]
pub use parking_lot;
#[cfg(all(feature = "once_cell", feature = "test"))]
#[doc(inline)]
pub use pattrack_runtime::once_cell;
#[cfg(all(feature = "parking_lot", feature = "test"))]
#[doc(inline)]
pub use pattrack_runtime::parking_lot;

pub use macros::{pattern_test, traced};
#[cfg(not(feature = "test"))]
pub use off::{Context, Hashed, Id, Key, NamedPattern, context};
#[cfg(feature = "test")]
#[doc(inline)]
pub use pattrack_runtime::{Context, Hashed, Id, Key, context, sync, thread};
#[cfg(feature = "test")]
#[doc(inline)]
pub use pattrack_test::{Check, Finding, FindingKind, Forbidden, NamedPattern, Outcome, Step};

/// The manual's pages, whose Rust snippets are run as doctests.
#[cfg(doctest)]
mod manual {
    macro_rules! pages {
        ($($page:ident $path:literal)*) => {
            $(
                #[doc = include_str!($path)]
                mod $page {}
            )*
        };
    }

    pages! {
        readme "../README.md"
        adopting "../docs/adopting.md"
        architecture "../docs/architecture.md"
        events "../docs/events.md"
        exhaustive "../docs/exhaustive.md"
        failures "../docs/failures.md"
        guarantees "../docs/guarantees.md"
        patterns "../docs/patterns.md"
        performance "../docs/performance.md"
        protocols "../docs/protocols.md"
        traces "../docs/traces.md"
    }
}
