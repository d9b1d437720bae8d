//! The mirror of parking_lot's `Once`.

use std::fmt;

use parking_lot::OnceState;

use crate::event::{Value, keys};
use crate::mirrors::sync::once::raw::{OnPoison, RawOnce, Stage};

/// parking_lot's `Once`, recorded. Whoever finds it done comes after the initialiser.
pub struct Once(RawOnce);

impl Once {
    /// One that has not run.
    pub const fn new() -> Self {
        Self(RawOnce::new(Stage::New))
    }

    /// How far it has come.
    #[track_caller]
    pub fn state(&self) -> OnceState {
        match self.0.stage() {
            Stage::New => OnceState::New,
            Stage::Poisoned => OnceState::Poisoned,
            Stage::Running => OnceState::InProgress,
            Stage::Done => OnceState::Done,
        }
    }

    /// Calls `f` unless a call has completed. Panics if one has panicked.
    #[track_caller]
    pub fn call_once<F: FnOnce()>(&self, f: F) {
        self.0.call(OnPoison::Panic, |_| f());
    }

    /// Calls `f` unless a call has completed, even if one has panicked.
    #[track_caller]
    pub fn call_once_force<F: FnOnce(OnceState)>(&self, f: F) {
        self.0.call(OnPoison::Ignore, |poisoned| match poisoned {
            true => f(OnceState::Poisoned),
            false => f(OnceState::New),
        });
    }
}

impl Default for Once {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Once {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Once")
            .field("state", &self.state())
            .finish()
    }
}

keys! {
    [] Once => |once| Value::Object(once.0.id());
}
