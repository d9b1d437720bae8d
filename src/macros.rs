//! The public macros.

/// Records an event: `event!(name)` or `event!(name(key, …))`.
///
/// Patterns match the event by its name, and bind their variables to its keys. A key is anything
/// that implements [`Key`](crate::Key), and is borrowed, never moved. An event orders nothing by
/// itself, unless a key is exclusive.
///
/// ```
/// use pattrack::{Id, event};
///
/// struct File { id: Id }
///
/// impl File {
///     fn write(&self, offset: u64) {
///         event!(write(self.id, offset));
///     }
///
///     fn close(&mut self) {
///         event!(File::close(&mut self.id));
///     }
/// }
/// ```
///
/// A name may be qualified, but not as the wrappers' own events are: `Mutex::lock` is a compile
/// error.
///
/// # Exclusive keys
///
/// `Arc` is not instrumented, so no wrapper sees the last owner of an object wait for the others.
/// An event with exclusive access to an object is therefore ordered against every other event that
/// has the object as a key. A key is exclusive if it is written `&mut …`, or if it is written
/// `self.…` in [`Drop::drop`].
///
/// If such a field is shared after all, as `self.inner.id` is through an `Arc`, bind it first:
/// `let inner = &self.inner; event!(close(inner.id))`.
///
/// # With `test` off
///
/// The keys are type-checked and count as used, but are not evaluated. Keep side effects out of
/// them.
#[macro_export]
macro_rules! event {
    ($($name:ident)::+ $(($($key:expr),* $(,)?))? $(,)?) => {
        $crate::__private::event!($crate::__private::event_name!($($name)+), [$($($key,)*)?])
    };
    ($($other:tt)*) => {
        ::core::compile_error!("expected `event!(name)` or `event!(name(key, …))`")
    };
}

/// Declares constants of type [`NamedPattern`](crate::NamedPattern).
///
/// A report shows the name and the doc comment of the pattern that was violated, so say there what
/// the rule is and how to keep it. With `test` on, a pattern that does not parse is a compile
/// error.
///
/// ```test_harness
/// use pattrack::{Id, event, thread};
///
/// pattrack::pattern! {
///     /// Nothing is written to a closed file. Check and write under one lock.
///     pub WRITE_AFTER_CLOSE = "close(f) -> write(f)";
///
///     /// Only one thread closes a file.
///     DOUBLE_CLOSE = "t1: close(f) -> t2: close(f)";
/// }
///
/// #[cfg(test)]
/// #[pattrack::pattern_test(forbid = WRITE_AFTER_CLOSE, forbid = DOUBLE_CLOSE)]
/// fn files_close_cleanly() {
///     let file = Id::new();
///     thread::scope(|s| {
///         s.spawn(|| event!(write(file)));
///     });
///     event!(close(file));
/// }
/// ```
#[macro_export]
macro_rules! pattern {
    ($($(#[$($attribute:tt)*])* $vis:vis $name:ident = $text:literal);+ $(;)?) => {$(
        $(#[$($attribute)*])*
        $vis const $name: $crate::NamedPattern = {
            // A pattern that only tests use is not dead code in other builds.
            const _: $crate::NamedPattern = $name;
            $crate::__private::pattern!($name, $text, $(#[$($attribute)*])*)
        };
    )+};
}

/// Declares patterns as [`pattern!`] does, and has every pattern test check them.
///
/// A library states the rules of its API once. Each pattern test in a binary that links the
/// library then checks them without naming them, in whichever crate it is. The linker drops a
/// library that nothing refers to, and its protocols with it.
///
/// ```
/// use pattrack::{Id, traced};
///
/// pub struct Connection { id: Id }
///
/// #[traced(id = self.id)]
/// impl Connection {
///     pub fn send(&self, _message: &str) {}
///     pub fn shutdown(&self) {}
/// }
///
/// pattrack::protocol! {
///     /// A connection sends nothing after `shutdown`. Join the senders first.
///     pub SEND_AFTER_SHUTDOWN = "Connection::shutdown(c) -> Connection::send(c)";
/// }
/// ```
#[macro_export]
macro_rules! protocol {
    ($($(#[$($attribute:tt)*])* $vis:vis $name:ident = $text:literal);+ $(;)?) => {$(
        $(#[$($attribute)*])*
        $vis const $name: $crate::NamedPattern = {
            // In here, the registration is subject to the constant's `#[cfg]`.
            $crate::__private::register!($name);
            $crate::__private::pattern!($name, $text, $(#[$($attribute)*])*)
        };
    )+};
}

/// Replaces `#[test]`: runs the function under many schedules, and fails if a forbidden pattern
/// can occur, or on a deadlock or a panic.
///
/// ```test_harness
/// use pattrack::{Id, event, thread};
///
/// #[cfg(test)]
/// #[pattrack::pattern_test(forbid = "close(f) -> write(f)", runs = 20)]
/// fn the_writer_is_joined_before_close() {
///     let file = Id::new();
///     thread::scope(|s| {
///         s.spawn(|| event!(write(file)));
///     });
///     event!(close(file));
/// }
/// ```
///
/// | Option | Meaning |
/// |---|---|
/// | `forbid = "…"`, `forbid = NAME` | A pattern, or a constant from [`pattern!`]. Any number. |
/// | `runs = N` | The most runs to try; at least 1. |
/// | `seed = N` | The seed that schedules are chosen from. |
/// | `should_violate` | The test passes only if a pattern is violated. |
/// | `only_reproduced` | A predicted violation counts only once a run has shown it. |
/// | `allow_panics` | A thread that nobody joins may end in a panic. |
/// | `grace_ms = N` | How long every thread must be blocked before that counts as a deadlock. |
/// | `max_delay_ms = N` | How long in all a steered run may keep threads waiting so that a timeout fires first. The default is 10. |
/// | `loom` | loom chooses the schedules. Needs the `loom` feature. |
///
/// The function may return a `Result`, and an `Err` fails the test. `#[ignore]` and
/// `#[should_panic]` work as usual. A pattern that does not parse is a compile error.
///
/// On an `async fn`, it goes before or after the runtime's own attribute, such as `#[tokio::test]`.
/// Only `cargo pattrack test` checks such a test. Under `cargo test` it runs once, with a warning.
///
/// With `test` off, this is a compile error in a test build, so a test never passes unchecked.
#[doc(inline)]
pub use self::chosen::pattern_test;

// One name for both attributes, so that both modes have the text above.
mod chosen {
    #[cfg(feature = "test")]
    pub use pattrack_macros::pattern_test;
    #[cfg(not(feature = "test"))]
    pub use pattrack_macros::pattern_test_off as pattern_test;
}

/// Records the calls of a function, or of each function in an `impl`.
///
/// A call of `f` records `f.enter`, and then `f.exit` however it ends: by `return`, by `?` or by a
/// panic. Both have the keys that the entry had.
///
/// ```
/// use pattrack::{sync::Mutex, traced};
///
/// // `transfer.enter(from, to)` and `transfer.exit(from, to)`
/// #[traced(keys(from, to))]
/// fn transfer(from: u32, to: u32, amount: u64) {}
///
/// struct Table<T> { rows: Mutex<Vec<T>> }
///
/// #[traced(id = self.rows)]
/// impl<T> Table<T> {
///     // `Table::new`, with no key, as it has no `self`
///     fn new() -> Self {
///         Self { rows: Mutex::new(Vec::new()) }
///     }
///
///     // `Table::remove(rows, index)`
///     #[traced(keys(index))]
///     fn remove(&self, index: usize) -> T {
///         self.rows.lock().unwrap().remove(index)
///     }
///
///     #[traced(skip)]
///     fn len(&self) -> usize {
///         self.rows.lock().unwrap().len()
///     }
/// }
/// ```
///
/// | Option | On | Meaning |
/// |---|---|---|
/// | `id = self.field` | an `impl` or a method | The first key: an [`Id`](crate::Id) or a wrapper. |
/// | `keys(a, b)` | a function | Further keys, written as in [`event!`]. |
/// | `skip` | a function in a traced `impl` | Leaves the function alone. |
/// | `name = Other` | an `impl` | Stands for the type in the events' names. |
///
/// A type needs `name` if it has none, as a tuple does, or if it shares one with a wrapper.
///
/// A method that takes `&mut self`, `self`, `Box<Self>` or `Pin<&mut Self>` has
/// [exclusive](event!#exclusive-keys) access to its id, and to any key written `self.…`. For a
/// handle to shared state, whose `&mut self` excludes no other handle, trace the shared type.
///
/// The call of an `async fn` lasts from its first poll until it finishes or is dropped, on whichever
/// threads poll it.
///
/// A `const fn` cannot be traced. A traced `impl` skips it, and `#[traced]` on the function itself
/// is an error. The events of a `#[track_caller]` function have its caller's location.
///
/// This attribute and [`macro@pattern_test`] refer to the crate as `pattrack`. If you rename the
/// dependency, add `extern crate new_name as pattrack;` to your crate's root.
#[doc(inline)]
pub use pattrack_macros::traced;
