//! Expansions that the compiler checks, and that do nothing.

use crate::{Key, NamedPattern};

/// Needs what recording `key` would need.
pub fn borrow_key<K: Key + ?Sized>(key: &K) -> &K {
    key
}

/// A pattern, which nothing can check in this build.
pub const fn named_pattern(_text: &'static str) -> NamedPattern {
    NamedPattern(())
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_event {
    ($name:expr, [$($key:expr,)*]) => {
        if false {
            let _ = ($name, $($crate::__private::borrow_key(&$key)),*);
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_call {
    ($name:literal, $owns_self:literal, [$($id:expr)?], [$($key:expr),* $(,)?]) => {
        $crate::__private::event!($name, [$($id,)? $($key,)*])
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_async_call {
    ($name:literal, $owns_self:literal, [$($id:expr)?], [$($key:expr),* $(,)?], $body:tt) => {{
        $crate::__private::event!($name, [$($id,)? $($key,)*]);
        $body
    }};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_pattern {
    ($name:ident, $text:literal, $($attribute:tt)*) => {
        $crate::__private::named_pattern($text)
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_register {
    ($name:ident) => {
        const _: $crate::NamedPattern = $name;
    };
}
