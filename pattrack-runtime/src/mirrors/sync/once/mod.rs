//! One-time initialisation. Whoever finds it done comes after the initialiser.

pub(crate) mod cell;
pub(crate) mod raw;

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

use cell::{lazy, once_cell};
use raw::{OnPoison, RawOnce, Stage};

use crate::event::{Value, keys};

/// [`std::sync::Once`], recorded.
pub struct Once(RawOnce);

/// What [`Once::call_once_force`] tells its closure.
pub struct OnceState {
    poisoned: bool,
    not_sync: PhantomData<Cell<()>>,
}

/// `Once::new()`.
#[deprecated = "the `Once::new()` function is now preferred"]
#[allow(clippy::declare_interior_mutable_const, reason = "std has it")]
pub const ONCE_INIT: Once = Once::new();

impl Once {
    /// One that has not run.
    #[must_use]
    #[allow(clippy::new_without_default, reason = "std's has none")]
    pub const fn new() -> Self {
        Self(RawOnce::new(Stage::New))
    }

    /// Calls `f` unless a call has completed. Panics if one has panicked.
    #[track_caller]
    pub fn call_once<F: FnOnce()>(&self, f: F) {
        self.0.call(OnPoison::Panic, |_| f());
    }

    /// Calls `f` unless a call has completed, even if one has panicked.
    #[track_caller]
    pub fn call_once_force<F: FnOnce(&OnceState)>(&self, f: F) {
        self.0.call(OnPoison::Ignore, |poisoned| {
            let not_sync = PhantomData;
            f(&OnceState { poisoned, not_sync });
        });
    }

    /// Whether a call has completed.
    #[track_caller]
    pub fn is_completed(&self) -> bool {
        self.0.stage() == Stage::Done
    }

    /// Waits until a call has completed. Panics if one panics.
    #[track_caller]
    pub fn wait(&self) {
        self.0.wait(OnPoison::Panic);
    }

    /// Waits until a call has completed, however many panic first.
    #[track_caller]
    pub fn wait_force(&self) {
        self.0.wait(OnPoison::Ignore);
    }
}

impl OnceState {
    /// Whether an earlier call panicked.
    pub fn is_poisoned(&self) -> bool {
        self.poisoned
    }
}

impl fmt::Debug for Once {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Once").finish_non_exhaustive()
    }
}

impl fmt::Debug for OnceState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("OnceState");
        fields.field("poisoned", &self.poisoned).finish()
    }
}

keys! {
    [] Once => |once| Value::Object(once.0.id());
}

once_cell! {
    /// [`std::sync::OnceLock`], recorded.
    OnceLock(std::sync::OnceLock<T>)
}

lazy! {
    /// [`std::sync::LazyLock`], recorded.
    LazyLock(OnceLock)
}

impl<T: RefUnwindSafe + UnwindSafe, F: UnwindSafe> RefUnwindSafe for LazyLock<T, F> {}

fn show(name: &str, value: Option<&dyn fmt::Debug>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut fields = f.debug_tuple(name);
    fields
        .field(value.unwrap_or(&format_args!("<uninit>")))
        .finish()
}

impl<T: fmt::Debug> fmt::Debug for OnceLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show("OnceLock", self.get().map(|value| value as _), f)
    }
}

impl<T: fmt::Debug, F> fmt::Debug for LazyLock<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show("LazyLock", Self::get(self).map(|value| value as _), f)
    }
}
