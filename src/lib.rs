//! Concurrency testing on real threads, with plain `cargo test`.
//!
//! Import your threads, locks and atomics from this crate instead of std, and replace `#[test]`
//! with [`#[pattern_test]`](macro@pattern_test). The test is then run under many schedules, and
//! fails if any of them panics or deadlocks. To test a crate with no changes at all, async code
//! included, use the `cargo pattrack test` command from the `pattrack-cli` package instead.
//!
//! A test can also forbid a *pattern*, which is an order of events that must never happen. It fails
//! if *any equivalent reordering* of a run has that order, even though the run itself was fine. This
//! one passes, since the lock keeps `close` from coming between `write`'s check and its event:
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
//! # What to use
//!
//! | To | Use |
//! |---|---|
//! | Let pattrack see and schedule your threads | [`sync`] and [`thread`], which have std's API |
//! | Include the tasks of a pool, such as rayon's | [`context`] |
//! | Record what your code does, for a pattern to name | [`event!`] and [`traced`], with an [`Id`] or another [`Key`] to say which object it is about |
//! | Give a pattern a name and an explanation | [`pattern!`] |
//! | Have every pattern test that links your library check its rules | [`protocol!`] |
//! | Look for common mistakes, such as check-then-insert | [`protocols`] and [`collections`] |
//!
//! # Without the attribute
//!
//! To look at a failure from your own code, use a `Check`. It returns an `Outcome`, where the
//! attribute would fail the test. These two, and the types in their methods, exist only with the
//! `test` feature on.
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
//! List the crate under both `[dependencies]` and `[dev-dependencies]`, with `features = ["test"]`
//! in the second only. Your own builds then use std's types, and only tests record anything.
//!
//! | Feature | Effect |
//! |---|---|
//! | `test` | Turns recording on. Without it, [`sync`] and [`thread`] are std's own, and the macros emit no code. |
//! | `parking_lot`, `once_cell` | Add a module that mirrors the crate of that name. |
//! | `loom` | Adds the exhaustive mode, `#[pattern_test(loom)]`. It implies `test`. |
//!
//! The manual is in the `docs` folder of the repository and of this package. Start with
//! `docs/adopting.md`.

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
