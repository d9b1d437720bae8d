//! What std's cells and lazy values have in common with once_cell's.

/// Declares a cell with the auto traits of `$original`.
macro_rules! once_cell {
    ($(#[$doc:meta])* $cell:ident($original:ty)) => {
        $(#[$doc])*
        pub struct $cell<T> {
            once: RawOnce,
            /// Only an initialiser writes it through `&self`, and nobody reads it until that completes.
            value: std::cell::UnsafeCell<Option<T>>,
            original: std::marker::PhantomData<$original>,
        }

        // SAFETY: any thread may set the value, and then all share it.
        unsafe impl<T: Sync + Send> Sync for $cell<T> {}
        impl<T: RefUnwindSafe + UnwindSafe> RefUnwindSafe for $cell<T> {}

        impl<T> $cell<T> {
            /// An empty cell.
            #[must_use]
            pub const fn new() -> Self {
                Self {
                    once: RawOnce::new(Stage::New),
                    value: std::cell::UnsafeCell::new(None),
                    original: std::marker::PhantomData,
                }
            }

            /// The value, if its initialiser has completed.
            #[track_caller]
            pub fn get(&self) -> Option<&T> {
                // SAFETY: an initialiser has completed.
                (self.once.stage() == Stage::Done).then(|| unsafe { self.completed() })
            }

            /// The value, which `&mut self` proves that nobody else has.
            #[track_caller]
            pub fn get_mut(&mut self) -> Option<&mut T> {
                self.once.own(None);
                self.value.get_mut().as_mut()
            }

            /// Waits for the value.
            #[track_caller]
            pub fn wait(&self) -> &T {
                self.once.wait(OnPoison::Ignore);
                // SAFETY: an initialiser has completed.
                unsafe { self.completed() }
            }

            /// Fills the cell, or gives `value` back if it is full.
            #[track_caller]
            pub fn set(&self, value: T) -> Result<(), T> {
                let Some(initialiser) = self.once.begin(OnPoison::Ignore) else {
                    return Err(value);
                };
                // SAFETY: this is the initialiser.
                unsafe { *self.value.get() = Some(value) };
                // This is the last touch of the cell, which a waiter may then free.
                initialiser.complete();
                Ok(())
            }

            /// The value, which `f` makes if the cell is empty.
            #[track_caller]
            pub fn get_or_init<F: FnOnce() -> T>(&self, f: F) -> &T {
                // SAFETY: this is the initialiser, and then one has completed.
                unsafe {
                    self.once.call(OnPoison::Ignore, |_| *self.value.get() = Some(f()));
                    self.completed()
                }
            }

            /// Takes the value out.
            #[track_caller]
            pub fn into_inner(mut self) -> Option<T> {
                self.take()
            }

            /// Takes the value out, and leaves the cell empty.
            #[track_caller]
            pub fn take(&mut self) -> Option<T> {
                self.once.own(Some(Stage::New));
                self.value.get_mut().take()
            }

            /// A full cell.
            const fn full(value: T) -> Self {
                Self {
                    once: RawOnce::new(Stage::Done),
                    value: std::cell::UnsafeCell::new(Some(value)),
                    original: std::marker::PhantomData,
                }
            }

            /// # Safety
            ///
            /// The caller must have seen that an initialiser has completed.
            unsafe fn completed(&self) -> &T {
                // SAFETY: from then on only `&mut self` changes the value.
                unsafe { (*self.value.get()).as_ref() }.expect("an initialiser has completed")
            }
        }

        impl<T> Default for $cell<T> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<T> From<T> for $cell<T> {
            fn from(value: T) -> Self {
                Self::full(value)
            }
        }

        impl<T: Clone> Clone for $cell<T> {
            #[track_caller]
            fn clone(&self) -> Self {
                self.get().cloned().map_or_else(Self::new, Self::from)
            }
        }

        impl<T: PartialEq> PartialEq for $cell<T> {
            #[track_caller]
            fn eq(&self, other: &Self) -> bool {
                self.get() == other.get()
            }
        }

        impl<T: Eq> Eq for $cell<T> {}

        keys! {
            [T] $cell<T> => |cell| Value::Object(cell.once.id());
        }
    };
}
pub(crate) use once_cell;

/// Declares a lazy value on a cell that [`once_cell!`] has declared.
macro_rules! lazy {
    ($(#[$doc:meta])* $lazy:ident($cell:ident)) => {
        $(#[$doc])*
        pub struct $lazy<T, F = fn() -> T> {
            cell: $cell<T>,
            init: std::cell::Cell<Option<F>>,
        }

        // SAFETY: through `&self`, only the cell's one initialiser touches `init`.
        unsafe impl<T: Sync + Send, F: Send> Sync for $lazy<T, F> {}

        impl<T, F> $lazy<T, F> {
            /// A value that `f` will make when it is first needed.
            pub const fn new(f: F) -> Self {
                Self {
                    cell: $cell::new(),
                    init: std::cell::Cell::new(Some(f)),
                }
            }

            /// The value, if it has been made.
            #[track_caller]
            pub fn get(this: &Self) -> Option<&T> {
                this.cell.get()
            }

            /// The same, to change.
            #[track_caller]
            pub fn get_mut(this: &mut Self) -> Option<&mut T> {
                this.cell.get_mut()
            }

            /// Takes the function. Unlike a `Once`'s poison, its loss cannot be kept to one run.
            fn take_init(&self) -> F {
                self.init.take().unwrap_or_else(|| {
                    panic!(concat!(stringify!($lazy), " instance has previously been poisoned"))
                })
            }
        }

        impl<T, F: FnOnce() -> T> $lazy<T, F> {
            /// The value, made now if need be.
            #[track_caller]
            pub fn force(this: &Self) -> &T {
                let Self { cell, .. } = this;
                // SAFETY: this is the initialiser, and then one has completed. Going through
                // `get_or_init` would take more copies of the value than std's stack has to hold.
                unsafe {
                    (cell.once).call(OnPoison::Ignore, |_| *cell.value.get() = Some(this.take_init()()));
                    cell.completed()
                }
            }

            /// The same, to change.
            #[track_caller]
            pub fn force_mut(this: &mut Self) -> &mut T {
                Self::force(this);
                this.cell.get_mut().expect("it has been forced")
            }
        }

        impl<T, F: FnOnce() -> T> std::ops::Deref for $lazy<T, F> {
            type Target = T;

            #[track_caller]
            fn deref(&self) -> &T {
                Self::force(self)
            }
        }

        impl<T, F: FnOnce() -> T> std::ops::DerefMut for $lazy<T, F> {
            #[track_caller]
            fn deref_mut(&mut self) -> &mut T {
                Self::force_mut(self)
            }
        }

        impl<T: Default> Default for $lazy<T> {
            fn default() -> Self {
                Self::new(T::default)
            }
        }

        keys! {
            [T, F] $lazy<T, F> => |lazy| Value::Object(lazy.cell.once.id());
        }
    };
}
pub(crate) use lazy;
