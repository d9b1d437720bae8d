//! The values that events can be keyed by.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZero;
use std::rc::Rc;
use std::sync::Arc;

use super::identity::Identity;

/// A value that an event can be keyed by.
///
/// [`Id`](crate::Id) and every wrapper count by identity. Integers count by value, whatever their type, and so
/// do `bool`, `char` and strings. A reference or a smart pointer counts as what it points to. Put
/// any other value in [`Hashed`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the key of an event",
    note = "use an `Id` field for an identity, or `pattrack::Hashed(&value)` for any `Hash` value"
)]
pub trait Key {
    #[doc(hidden)]
    fn __pattrack_key(&self) -> Value<'_>;
}

/// A key, as it is recorded.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Value<'a> {
    Object(&'a Identity),
    /// An atomic, by its serial.
    Atomic(u64),
    Int(i128),
    HugeInt(u128),
    Bool(bool),
    Char(char),
    Text(&'a str),
    Hash(u64),
}

/// One key of a mark.
pub struct Arg<'a> {
    pub(crate) value: Value<'a>,
    pub(crate) exclusive: bool,
}

impl<'a> Arg<'a> {
    /// An `exclusive` key orders the mark against every other event keyed by the same object.
    #[inline]
    pub fn new(key: &'a (impl Key + ?Sized), exclusive: bool) -> Self {
        let value = key.__pattrack_key();
        Self { value, exclusive }
    }
}

/// Makes a key of any [`Hash`] value. Two such keys are equal when their hashes are.
#[derive(Clone, Copy, Debug)]
pub struct Hashed<T>(pub T);

impl<T: Hash> Hashed<T> {
    pub(crate) fn digest(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.0.hash(&mut hasher);
        hasher.finish()
    }
}

impl<T: Hash> Key for Hashed<T> {
    fn __pattrack_key(&self) -> Value<'_> {
        Value::Hash(self.digest())
    }
}

/// Implements [`Key`]: `[generics] Type => |this| value;`.
macro_rules! keys {
    ($([$($generics:tt)*] $type:ty => |$this:ident| $value:expr;)*) => {
        $(
            impl<$($generics)*> $crate::event::Key for $type {
                #[inline]
                fn __pattrack_key(&self) -> $crate::event::Value<'_> {
                    let $this = self;
                    $value
                }
            }
        )*
    };
}
pub(crate) use keys;

macro_rules! integers {
    ($($type:ty)*) => {
        keys! {
            $(
                [] $type => |n| Value::Int(*n as i128);
                [] NonZero<$type> => |n| Value::Int(n.get() as i128);
            )*
        }
    };
}

integers!(u8 u16 u32 u64 usize i8 i16 i32 i64 i128 isize);

fn unsigned(value: u128) -> Value<'static> {
    i128::try_from(value).map_or(Value::HugeInt(value), Value::Int)
}

keys! {
    [] u128 => |n| unsigned(*n);
    [] NonZero<u128> => |n| unsigned(n.get());
    [] bool => |value| Value::Bool(*value);
    [] char => |value| Value::Char(*value);
    [] str => |text| Value::Text(text);
    [] String => |text| Value::Text(text);
    [] Cow<'_, str> => |text| Value::Text(text);
    [T: Key + ?Sized] &T => |key| T::__pattrack_key(key);
    [T: Key + ?Sized] &mut T => |key| T::__pattrack_key(key);
    [T: Key + ?Sized] Box<T> => |key| T::__pattrack_key(key);
    [T: Key + ?Sized] Rc<T> => |key| T::__pattrack_key(key);
    [T: Key + ?Sized] Arc<T> => |key| T::__pattrack_key(key);
}
