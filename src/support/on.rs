//! Expansions that record events and register protocols.

pub use std::any::type_name;
pub use std::sync::LazyLock;

pub use pattrack_macros::{pattern_doc, pattern_text};
pub use pattrack_runtime::mark::{Arg, Op, PATTRACK_OPS, Phase, enter, linkme, record};
pub use pattrack_runtime::supervised::is_supervised;
pub use pattrack_runtime::{AsyncCall, Output};
pub use pattrack_test::support::{Attributes, PATTRACK_PROTOCOLS, run_test};

pub use crate::{
    __pattrack_args as args, __pattrack_in_drop as in_drop, __pattrack_op as op,
    __pattrack_with_loom as with_loom,
};

/// Whether the item with this type name is declared in a `Drop::drop`, or in a closure within one.
pub fn is_in_drop(item: &str) -> bool {
    let scope = item.rsplit_once("::").map_or("", |(scope, _)| scope);
    let scope = scope.trim_end_matches("::{{closure}}");
    let Some(implementation) = scope.strip_suffix(">::drop") else {
        return false;
    };
    // The second form is that of an `impl` outside its type's module.
    implementation.ends_with(" as core::ops::drop::Drop")
        || implementation.contains("<impl core::ops::drop::Drop for ")
}

// Items are not hygienic, so those below are in blocks that hold none of the user's expressions.

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_event {
    ($name:expr, [$($key:expr,)*]) => {{
        $crate::__private::record(
            $crate::__private::op!($name, Plain, [$($key,)*]),
            &[$($crate::__private::Arg::new(
                &$key,
                $crate::__private::is_exclusive!(($key) $crate::__private::in_drop!()),
            )),*],
        );
    }};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_call {
    ($name:literal, $owns_self:literal, [$($id:expr)?], [$($key:expr),* $(,)?]) => {
        $crate::__private::enter(
            $crate::__private::op!($name, Enter, [$($id,)? $($key,)*]),
            $crate::__private::op!($name, Exit, [$($id,)? $($key,)*]),
            $crate::__private::args!($owns_self, [$($id)?], [$($key),*]),
        )
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_async_call {
    ($name:literal, $owns_self:literal, [$($id:expr)?], [$($key:expr),* $(,)?], $body:tt) => {{
        let output = $crate::__private::Output::INFERRED;
        if false {
            return output.value();
        }
        let call = $crate::__private::AsyncCall::enter(
            [
                $crate::__private::op!($name, Enter, [$($id,)? $($key,)*]),
                $crate::__private::op!($name, Suspend, [(),]),
                $crate::__private::op!($name, Resume, [(),]),
                $crate::__private::op!($name, Exit, [$($id,)? $($key,)*]),
            ],
            $crate::__private::args!($owns_self, [$($id)?], [$($key),*]),
        );
        let body = async move {
            if false {
                return output.value();
            }
            $body
        };
        call.around(output, body).await
    }};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_args {
    ($owns_self:literal, [$($id:expr)?], [$($key:expr),*]) => {
        &[
            $($crate::__private::Arg::new(&$id, $owns_self),)?
            $($crate::__private::Arg::new(
                &$key,
                $crate::__private::is_exclusive!(($key) $owns_self),
            ),)*
        ]
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_op {
    ($name:expr, $phase:ident, [$($key:expr,)*]) => {{
        #[$crate::__private::linkme::distributed_slice($crate::__private::PATTRACK_OPS)]
        #[linkme(crate = $crate::__private::linkme)]
        static __PATTRACK_OP: $crate::__private::Op = $crate::__private::Op::mark(
            $name,
            $crate::__private::Phase::$phase,
            0 $(+ (::core::stringify!($key), 1).1)*,
        );
        &__PATTRACK_OP
    }};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_in_drop {
    () => {{
        struct Here;
        static IN_DROP: $crate::__private::LazyLock<::core::primitive::bool> =
            $crate::__private::LazyLock::new(|| {
                $crate::__private::is_in_drop($crate::__private::type_name::<Here>())
            });
        // The hooks would take the cell for something that orders the program's threads.
        match $crate::__private::is_supervised() {
            true => $crate::__private::is_in_drop($crate::__private::type_name::<Here>()),
            false => *IN_DROP,
        }
    }};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_pattern {
    ($name:ident, $text:literal, $($attribute:tt)*) => {
        $crate::NamedPattern::new(
            ::core::stringify!($name),
            $crate::__private::pattern_text!($text),
            $crate::__private::pattern_doc!($($attribute)*),
        )
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_register {
    ($name:ident) => {
        #[$crate::__private::linkme::distributed_slice($crate::__private::PATTRACK_PROTOCOLS)]
        #[linkme(crate = $crate::__private::linkme)]
        static __PATTRACK_PROTOCOL: ::core::option::Option<$crate::NamedPattern> =
            ::core::option::Option::Some($name);
    };
}

#[cfg(feature = "loom")]
#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_with_loom {
    ($check:expr) => {
        $check.loom()
    };
}

#[cfg(not(feature = "loom"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_with_loom {
    ($check:expr) => {
        ::core::compile_error!(
            "`loom` needs pattrack's `loom` feature: under [dev-dependencies], write \
             `features = [\"test\", \"loom\"]`"
        )
    };
}
