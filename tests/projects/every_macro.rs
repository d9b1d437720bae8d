//! Every macro, in every position, in a crate that is as strict and as awkward as can be.

#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, unreachable_pub, unused_results, unused_qualifications)]
#![deny(clippy::all, clippy::pedantic)]

use std::fmt::Display;
use std::num::{NonZeroU8, ParseIntError};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;

use pattrack::sync::{Condvar, Mutex, RwLock, atomic::AtomicUsize};
use pattrack::{Hashed, Id, Key, NamedPattern, event, pattern, protocol, traced};

pattern!(ONLY_FOR_TESTS = "close(b) -> write(b)");

pattern! {
    /// Public.
    #[doc(alias = "first")]
    #[doc = concat!("In ", "pieces.")]
    pub FIRST = r#""main": close -> write"#;
    #[cfg(any())]
    ABSENT = "->";
    pub(crate) SECOND = "write -> \
                         close";
}

protocol! {
    PRIVATE = "Pool::close(p) -> Pool::take(p)";
    #[cfg(any())]
    ABSENT = "never -> declared";
}

/// Named patterns are ordinary constants.
pub const ALL: [NamedPattern; 2] = [FIRST, SECOND];

/// Has fields that only keys use.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pool<T, const N: usize> {
    id: Id,
    items: Vec<T>,
}

#[traced(id = self.id)]
impl<T: Clone, const N: usize> Pool<T, N>
where
    for<'a> &'a T: Sized,
{
    const SMALL: bool = N < 2;

    /// Is skipped.
    #[must_use]
    pub const fn new() -> Self {
        Self { id: Id::new(), items: Vec::new() }
    }

    /// Is a call for as long as its future runs.
    pub async fn ready(&self) -> bool {
        std::future::ready(Self::SMALL).await
    }

    /// Has an argument that only a key uses.
    #[traced(keys(ticket))]
    pub fn take(&mut self, ticket: u64) -> Option<T> { self.items.pop() }

    /// Returns a borrow.
    pub fn first(&mut self) -> Option<&mut T> {
        #![allow(clippy::get_first)]
        self.items.get_mut(0)
    }

    /// Returns an opaque type.
    pub fn visit<F: Fn(&T) -> usize>(&self, f: F) -> impl Fn() -> usize {
        let sum = self.items.iter().map(f).sum();
        move || sum
    }

    /// Moves out of `self`.
    #[must_use]
    pub fn close(self) -> Vec<T> { self.items }

    /// Takes a box.
    #[must_use]
    pub fn boxed(self: Box<Self>) -> Box<Self> { self }

    /// Takes a pin.
    pub fn pinned(self: Pin<&mut Self>) {}

    /// Takes an `Arc`.
    pub fn shared(self: Arc<Self>) {}

    /// Is left alone.
    #[pattrack::traced(skip)]
    #[must_use]
    pub fn size(&self) -> usize { self.items.len() }
}

/// Is a key when dropped.
#[derive(Default)]
pub struct Handle(Id);

#[traced(id = self.0)]
impl Drop for Handle {
    fn drop(&mut self) {
        event!(dropped(self.0));
    }
}

/// Has a traced default.
pub trait Describe {
    /// Coerces its branches to the return type.
    #[traced(keys(short))]
    fn describe(&self, short: bool) -> Box<dyn Display> {
        if short { Box::new(1) } else { Box::new("one") }
    }
}

#[traced(name = Pair)]
impl Describe for (u8, u8) {}

/// Leaves early.
///
/// # Errors
///
/// If `text` is no number.
#[traced(keys(text,))]
pub fn parse(text: &str) -> Result<u8, ParseIntError> {
    if text.is_empty() {
        return Ok(0);
    }
    Ok(text.parse::<u8>()? / 2)
}

/// Never returns.
#[traced]
pub fn stop() -> ! {
    std::process::abort()
}

/// Has another ABI.
#[traced]
pub extern "C" fn callback() {}

/// Uses each kind of key, and each form of `event!`.
pub fn keys<K: Key + ?Sized>(generic: &K, id: &mut Id, text: String) -> String {
    use std::borrow::Cow;
    let (mutex, lock, condvar) = (Mutex::new(0), RwLock::new(0), Condvar::new());
    event!(plain);
    event!(empty(),);
    event!(r#type::r#move(generic, text,));
    event!(exclusive(&mut *id));
    event!(wrappers(mutex, lock, condvar, AtomicUsize::new(0)));
    event!(values(1 + 1, -1_i128, NonZeroU8::MIN, true, 'c', "s", Cow::from("s")));
    event!(pointers(Box::new(1), Rc::<str>::from("s"), Arc::new(Id::new()), Hashed((1, 2))));
    text.chars().for_each(|c| event!(letter(c)));
    match text.len() {
        0 => event!(short),
        length => event!(long(length)),
    }
    text
}

/// Ends in an event whose key has a temporary that borrows a local.
#[allow(clippy::semicolon_if_nothing_returned)]
pub fn last_expression() {
    let cell = std::cell::RefCell::new(0);
    event!(last(*cell.borrow()))
}

/// Has no prelude, and its own meaning for names that macros like to use.
#[no_implicit_prelude]
#[allow(dead_code, non_camel_case_types, unused_macros)]
pub mod shadowed {
    struct bool;
    struct str;
    struct usize;
    struct Option;
    mod core {}
    mod std {}
    mod linkme {}
    macro_rules! concat { () => {}; }
    macro_rules! stringify { () => {}; }
    const IN_DROP: u8 = 0;

    ::pattrack::protocol!(RULE = "Here::run -> inside");

    struct Here(u8);

    #[::pattrack::traced(id = self.0)]
    impl Here {
        fn run(&self) {
            ::pattrack::event!(inside(self.0, IN_DROP, Here(1).0));
        }
    }
}

macro_rules! generated {
    ($name:ident, $ty:ty, $(#[$meta:meta])* $vis:vis $method:ident $body:block, $item:item) => {
        /// Comes from another macro.
        pub struct $name(Id);

        #[traced(id = self.0)]
        impl $ty {
            $(#[$meta])* $vis fn $method(&self) -> u8 $body
            $item
        }
    };
}

generated!(
    Generated,
    Generated,
    /// Is put together from fragments.
    #[must_use]
    pub one { 1 },
    /// Has the caller's `self`.
    pub fn two(&self) {}
);

#[pattrack::pattern_test(forbid = ONLY_FOR_TESTS, forbid = "long -> short", runs = 1)]
fn only_in_test_builds() -> Result<(), ParseIntError> {
    event!(write(parse("4")?));
    event!(close(2));
    Ok(())
}

// Edition 2021 drops these temporaries after the function's locals.
#[pattrack::pattern_test(forbid = "read.exit -> dropped", runs = 1)]
fn the_temporaries_of_the_last_expression_go_before_the_exit() {
    #[traced]
    fn read() -> bool {
        Handle::default().0 == Id::new()
    }
    assert!(read());
}
