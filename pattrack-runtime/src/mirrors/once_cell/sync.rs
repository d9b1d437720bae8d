//! `once_cell::sync`, recorded. Whoever finds a cell full comes after its initialiser.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::event::{Value, keys};
use crate::mirrors::sync::once::cell::{lazy, once_cell};
use crate::mirrors::sync::once::raw::{OnPoison, RawOnce, Stage};

once_cell! {
    /// [`::once_cell::sync::OnceCell`], recorded.
    OnceCell(::once_cell::sync::OnceCell<T>)
}

impl<T> OnceCell<T> {
    /// A full cell.
    pub const fn with_value(value: T) -> Self {
        Self::full(value)
    }

    /// The value.
    ///
    /// # Safety
    ///
    /// The cell must be full.
    #[track_caller]
    pub unsafe fn get_unchecked(&self) -> &T {
        self.get().expect("`get_unchecked` needs a full cell")
    }

    /// Fills the cell and returns the value in it. If it is full, also gives `value` back.
    #[track_caller]
    pub fn try_insert(&self, value: T) -> Result<&T, (&T, T)> {
        let result = self.set(value);
        // SAFETY: either way, an initialiser has completed.
        let in_cell = unsafe { self.completed() };
        result.map(|()| in_cell).map_err(|value| (in_cell, value))
    }

    /// The value, which `f` makes if the cell is empty. An error leaves it empty.
    #[track_caller]
    pub fn get_or_try_init<F, E>(&self, f: F) -> Result<&T, E>
    where
        F: FnOnce() -> Result<T, E>,
    {
        if let Some(initialiser) = self.once.begin(OnPoison::Ignore) {
            let value = f()?;
            // SAFETY: this is the initialiser.
            unsafe { *self.value.get() = Some(value) };
            initialiser.complete();
        }
        // SAFETY: an initialiser has completed.
        Ok(unsafe { self.completed() })
    }
}

impl<T: fmt::Debug> fmt::Debug for OnceCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.get() {
            Some(value) => f.debug_tuple("OnceCell").field(value).finish(),
            None => ::once_cell::sync::OnceCell::<T>::new().fmt(f),
        }
    }
}

lazy! {
    /// [`::once_cell::sync::Lazy`], recorded.
    Lazy(OnceCell)
}

impl<T, F> Lazy<T, F> {
    /// The value if it has been made, and otherwise the function.
    #[track_caller]
    pub fn into_value(mut this: Self) -> Result<T, F> {
        this.cell.take().ok_or_else(|| this.take_init())
    }
}

impl<T: RefUnwindSafe + UnwindSafe, F: RefUnwindSafe> RefUnwindSafe for Lazy<T, F> {}

impl<T: fmt::Debug, F> fmt::Debug for Lazy<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Lazy");
        fields
            .field("cell", &self.cell)
            .field("init", &"..")
            .finish()
    }
}
