//! What the wrappers have in common.
//!
//! Each has the fields `real` and `id`. Where these macros are called, `Real` is std's type and
//! `ops` is the wrapper's module of events.

/// Methods that hand their arguments to std's. In brackets is what they record first, if anything.
macro_rules! forward {
    ($(
        [$($access:ident $op:ident $(($index:expr))?),*]
        fn $name:ident $([$($generics:tt)*])? ($($receiver:tt)*) ($($argument:ident: $type:ty),*)
        $(-> $result:ty)? $(where [$($bounds:tt)*])?;
    )*) => {$(
        $crate::mirrors::collections::common::forward!(
            @method [$($receiver)*] [$($access $op $(($index))?),*]
            $name [$($($generics)*)?] ($($argument: $type),*) [$($result)?] [$($($bounds)*)?]
        );
    )*};
    (@method [& $($thread:lifetime)? self] $($rest:tt)*) => {
        $crate::mirrors::collections::common::forward!(@emit self [& $($thread)? self] $($rest)*);
    };
    (@method [&mut self] $($rest:tt)*) => {
        $crate::mirrors::collections::common::forward!(@emit self [&mut self] $($rest)*);
    };
    (@method [self] $($rest:tt)*) => {
        $crate::mirrors::collections::common::forward!(@emit self [mut self] $($rest)*);
    };
    (
        @emit $this:ident [$($receiver:tt)*] [$($access:ident $op:ident $(($index:expr))?),*]
        $name:ident [$($generics:tt)*] ($($argument:ident: $type:ty),*)
        [$($result:ty)?] [$($bounds:tt)*]
    ) => {
        #[doc = concat!("As std's `", stringify!($name), "`.")]
        #[track_caller]
        pub fn $name<$($generics)*>($($receiver)*, $($argument: $type),*) $(-> $result)?
        where
            $($bounds)*
        {
            $($crate::mirrors::collections::common::forward!(@record $this.$access() $op $($index)?);)*
            $this.real.$name($($argument),*)
        }
    };
    (@record $this:ident.$access:ident() $op:ident) => {
        $this.$access().whole(&ops::$op)
    };
    (@record $this:ident.$access:ident() $op:ident $index:expr) => {
        $this.$access().at(&ops::$op, $index)
    };
}
pub(super) use forward;

/// The methods and traits of every wrapper.
macro_rules! collection {
    ($name:ident<$($T:ident),*>) => {
        impl<$($T),*> $name<$($T),*> {
            /// Unlike `From`, this tells the compiler which type to expect.
            #[doc(hidden)]
            pub const fn __from_std(real: Real<$($T),*>) -> Self {
                let id = $crate::instrument::Id::of(pattrack_core::trace::ObjectKind::$name);
                Self { real, id }
            }

            fn shared(&self) -> $crate::mirrors::collections::events::Subject<'_> {
                $crate::mirrors::collections::events::shared(&self.id)
            }

            pub(super) fn exclusive(&mut self) -> $crate::mirrors::collections::events::Subject<'_> {
                $crate::mirrors::collections::events::exclusive(&mut self.id)
            }

            #[track_caller]
            pub(super) fn look(&self) -> &Real<$($T),*> {
                self.shared().whole(&ops::READ);
                &self.real
            }

            #[track_caller]
            pub(super) fn lend(&mut self) -> &mut Real<$($T),*> {
                self.exclusive().whole(&ops::WRITE);
                &mut self.real
            }

            #[track_caller]
            pub(super) fn into_real(mut self) -> Real<$($T),*> {
                self.exclusive().whole(&ops::READ);
                self.real
            }

            $crate::mirrors::collections::common::forward! {
                [] fn capacity(&self)() -> usize;
                [shared LEN] fn len(&self)() -> usize;
                [shared LEN] fn is_empty(&self)() -> bool;
            }
        }

        impl<$($T),*> From<Real<$($T),*>> for $name<$($T),*> {
            fn from(real: Real<$($T),*>) -> Self {
                Self::__from_std(real)
            }
        }

        impl<$($T),*> From<$name<$($T),*>> for Real<$($T),*> {
            #[track_caller]
            fn from(wrapper: $name<$($T),*>) -> Self {
                wrapper.into_real()
            }
        }

        impl<$($T),*> Default for $name<$($T),*>
        where
            Real<$($T),*>: Default,
        {
            fn default() -> Self {
                Self::__from_std(Real::default())
            }
        }

        impl<$($T: Clone),*> Clone for $name<$($T),*> {
            #[track_caller]
            fn clone(&self) -> Self {
                Self::__from_std(self.look().clone())
            }

            #[track_caller]
            fn clone_from(&mut self, source: &Self) {
                self.lend().clone_from(source.look());
            }
        }

        impl<$($T),*> IntoIterator for $name<$($T),*> {
            type Item = <Real<$($T),*> as IntoIterator>::Item;
            type IntoIter = <Real<$($T),*> as IntoIterator>::IntoIter;

            #[track_caller]
            fn into_iter(mut self) -> Self::IntoIter {
                self.exclusive().whole(&ops::ITER);
                self.real.into_iter()
            }
        }

        impl<'a, $($T),*> IntoIterator for &'a $name<$($T),*> {
            type Item = <&'a Real<$($T),*> as IntoIterator>::Item;
            type IntoIter = <&'a Real<$($T),*> as IntoIterator>::IntoIter;

            #[track_caller]
            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }

        $crate::event::keys! {
            [$($T),*] $name<$($T),*> => |this| $crate::event::Value::Object(&this.id.0);
        }
    };
}
pub(super) use collection;

/// Lends std's collection, to functions that take it and for methods newer than the wrapper.
macro_rules! derefs {
    ($name:ident<$($T:ident),*> => $target:ty) => {
        impl<$($T),*> std::ops::Deref for $name<$($T),*> {
            type Target = $target;

            #[track_caller]
            fn deref(&self) -> &$target {
                self.look()
            }
        }

        impl<$($T),*> std::ops::DerefMut for $name<$($T),*> {
            #[track_caller]
            fn deref_mut(&mut self) -> &mut $target {
                self.lend()
            }
        }
    };
}
pub(super) use derefs;

/// Implements `==`: `[generics] Left, Right => |left, right| test;`.
macro_rules! equalities {
    ($([$($generics:tt)*] $left:ty, $right:ty => |$a:ident, $b:ident| $test:expr;)*) => {$(
        impl<$($generics)*> PartialEq<$right> for $left {
            #[track_caller]
            fn eq(&self, $b: &$right) -> bool {
                let $a = self;
                $test
            }

            // The provided method would record a location in std.
            #[allow(clippy::partialeq_ne_impl)]
            #[track_caller]
            fn ne(&self, other: &$right) -> bool {
                !self.eq(other)
            }
        }
    )*};
}
pub(super) use equalities;

/// What a map and a set have in common. `$K` is the key, and `$item` what they are made of.
macro_rules! table {
    ($name:ident<$K:ident $(, $V:ident)?>, $item:ty) => {
        $crate::mirrors::collections::common::collection!($name<$K, $($V,)? S>);
        $crate::mirrors::collections::common::derefs!($name<$K, $($V,)? S> => Real<$K, $($V,)? S>);

        impl<$K, $($V)?> $name<$K, $($V,)? RandomState> {
            /// As std's `new`.
            #[must_use]
            pub fn new() -> Self {
                Self::__from_std(Real::new())
            }

            /// As std's `with_capacity`.
            #[must_use]
            pub fn with_capacity(capacity: usize) -> Self {
                Self::__from_std(Real::with_capacity(capacity))
            }
        }

        impl<$K, $($V,)? S> $name<$K, $($V,)? S> {
            /// As std's `with_hasher`.
            pub const fn with_hasher(hasher: S) -> Self {
                Self::__from_std(Real::with_hasher(hasher))
            }

            /// As std's `with_capacity_and_hasher`.
            pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
                Self::__from_std(Real::with_capacity_and_hasher(capacity, hasher))
            }

            #[track_caller]
            fn inserted(&mut self, key: &Digest, present: bool) {
                let op = if present { &ops::OVERWRITE } else { &ops::FILL };
                self.exclusive().entry(op, key, present);
            }

            $crate::mirrors::collections::common::forward! {
                [] fn hasher(&self)() -> &S;
                [shared ITER] fn iter(&self)() -> Iter<'_, $K, $($V)?>;
                [exclusive CLEAR] fn clear(&mut self)();
                [exclusive CLEAR] fn drain(&mut self)() -> Drain<'_, $K, $($V)?>;
            }
        }

        impl<$K: Eq + Hash, $($V,)? S: BuildHasher> $name<$K, $($V,)? S> {
            $crate::mirrors::collections::common::forward! {
                [] fn reserve(&mut self)(additional: usize);
                [] fn try_reserve(&mut self)(additional: usize)
                    -> Result<(), std::collections::TryReserveError>;
                [] fn shrink_to_fit(&mut self)();
                [] fn shrink_to(&mut self)(min_capacity: usize);
            }
        }

        impl<$K: fmt::Debug, $($V: fmt::Debug,)? S> fmt::Debug for $name<$K, $($V,)? S> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.real.fmt(f)
            }
        }

        $crate::mirrors::collections::common::equalities! {
            [$K: Eq + Hash, $($V: PartialEq,)? S: BuildHasher] $name<$K, $($V,)? S>, Self
                => |a, b| a.look() == b.look();
        }

        impl<$K: Eq + Hash, $($V: Eq,)? S: BuildHasher> Eq for $name<$K, $($V,)? S> {}

        impl<$K: Eq + Hash, $($V,)? S: BuildHasher + Default> FromIterator<$item>
            for $name<$K, $($V,)? S>
        {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self {
                Self::__from_std(Real::from_iter(items))
            }
        }

        impl<$K: Eq + Hash, $($V,)? const N: usize> From<[$item; N]>
            for $name<$K, $($V,)? RandomState>
        {
            fn from(items: [$item; N]) -> Self {
                Self::from_iter(items)
            }
        }
    };
}
pub(super) use table;
