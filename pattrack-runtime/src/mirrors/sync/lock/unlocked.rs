//! What every lock can do without being taken.

/// Gives a raw lock its methods for the three operations.
macro_rules! unlocked_operations {
    ($raw:ident: $inspect:ident, $amend:ident, $own:ident) => {
        impl $raw {
            pub(crate) fn id(&self) -> &$crate::event::Identity {
                self.0.id()
            }

            /// Looks at the poison flag.
            pub(crate) fn inspect(&self, at: Caller, look: impl FnOnce() -> bool) -> bool {
                self.0.poll(at, |_| (&$inspect, look()))
            }

            /// Changes the poison flag.
            pub(crate) fn amend(&self, at: Caller, change: impl FnOnce()) {
                self.0.apply(at, |_| (&$amend, change()));
            }

            /// Records access to the data by ownership, which comes after every use of the lock.
            pub(crate) fn own(&mut self, at: Caller) {
                self.0.apply(at, |_| (&$own, ()));
            }
        }
    };
}

pub(super) use unlocked_operations;
